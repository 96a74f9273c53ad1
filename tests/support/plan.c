#include "tests/support/plan.h"

#include <stdlib.h>
#include <string.h>

struct setting_edit plan_edit(const char *settings)
{
    struct setting_edit edit = setting_edit_begin();
    char *words = must_format("%s", settings ? settings : "");
    struct fault fault;

    for (char *rest = words, *word; (word = strtok_r(rest, " ", &rest));) {
        if (!setting_edit_assign(&edit, word, &fault)) {
            fprintf(stderr, "%s\n", fault.text);
            abort();
        }
    }
    free(words);
    return edit;
}

struct testbed_plan plan_of(enum topology_shape shape, uint16_t nodes, double duration_s,
                            const char *settings)
{
    static struct topology last;
    struct testbed_plan plan = {sim_setup_of(shape, nodes), duration_s, .world = "indoor"};

    topology_destroy(&last);
    last = plan.setup.topology;
    plan.setup.settings = plan_edit(settings).settings;
    return plan;
}
