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

struct written_link {
    uint16_t from, to;
    bool both_ways;
    struct link_quality quality;
};

static bool next_link(const char **text, struct written_link *link)
{
    char *at;

    link->from = (uint16_t)strtol(*text, &at, 10);
    if (at == *text)
        return false;
    link->both_ways = *at == '-';
    link->to = (uint16_t)strtol(at + 1, &at, 10);
    link->quality.delivery = *at == ':' ? strtof(at + 1, &at) : 1;
    link->quality.signal_dbm = *at == ':' ? (int32_t)strtol(at + 1, &at, 10) : SIGNAL_UNSTATED;
    *text = at;
    return true;
}

struct testbed_plan plan_of_links(const char *links, double duration_s, const char *settings)
{
    struct written_link link;
    uint16_t nodes = 0;

    for (const char *at = links; next_link(&at, &link);) {
        nodes = link.from > nodes ? link.from : nodes;
        nodes = link.to > nodes ? link.to : nodes;
    }

    struct testbed_plan plan = plan_of(TOPOLOGY_LINKS, nodes, duration_s, settings);
    plan.setup.world.loss = 0;
    for (const char *at = links; next_link(&at, &link);) {
        topology_set_quality(&plan.setup.topology, link.from, link.to, link.quality);
        if (link.both_ways)
            topology_set_quality(&plan.setup.topology, link.to, link.from, link.quality);
    }
    return plan;
}
