/* motesync nodes: a row for each node of a run. */
#include "cli/commands.h"
#include "cli/reading.h"
#include "cli/results.h"
#include "common/host/text.h"

#include <stdlib.h>

/* What a table says once, or as a warning, in place of a column. */
static void narrow_for_terminal(cJSON *nodes)
{
    cJSON *node;

    cJSON_ArrayForEach(node, nodes)
    {
        if (cJSON_IsTrue(cJSON_GetObjectItem(node, "clash")))
            text_complain(NODE_CLASH_TEXT, (unsigned)strtoul(node->child->valuestring, NULL, 10));
        cJSON_DeleteItemFromObject(node, "clash");
        cJSON_DeleteItemFromObject(node, "simulated");
        cJSON_DeleteItemFromObject(node, "records");
    }
}

int command_nodes(int argc, char **argv)
{
    struct reading reading = reading_begin();
    const struct options_entry entries[] = {
        reading_db_option(&reading),
        reading_run_option(&reading),
        format_option(&reading.format),
    };
    const struct options options = {"motesync nodes", "List a run's nodes as they were last heard.",
                                    "motesync nodes --db night.db", entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (!reading_open_run(&reading))
        return reading_end(&reading);
    if (reading.format != FORMAT_TABLE) {
        cJSON *nodes = cJSON_CreateArray();

        results_nodes(nodes, reading.store, &reading.run);
        return reading_print(&reading, nodes);
    }
    cJSON *page = results_label(&reading.run);
    cJSON *nodes = document_array(page, "nodes");
    results_nodes(nodes, reading.store, &reading.run);
    narrow_for_terminal(nodes);
    return reading_print(&reading, page);
}
