/* motesync nodes: a row for each node of a run. */
#include "cli/commands/commands.h"
#include "cli/output/columns.h"
#include "cli/results/anomalies.h"
#include "cli/results/losses.h"
#include "cli/results/power.h"
#include "cli/results/results.h"
#include "cli/results/snapshot.h"
#include "common/host/text.h"

#include <stdlib.h>

/* A node has too many figures for one line of a terminal, and a clash deserves a warning. */
static void split_for_terminal(cJSON *page, cJSON *nodes)
{
    static const char *const BOARD[] = {"ieee",  "signal_dbm", "temperature_c", "boots", "missing",
                                        "age_s", NULL};
    static const char *const ROUTE[] = {"sink_hops",  "next_hop", "link_quality",
                                        "route_cost", "chained",  NULL};

    for (const cJSON *node = nodes->child; node; node = node->next)
        if (cJSON_IsTrue(cJSON_GetObjectItem(node, "clash")))
            text_complain(NODE_CLASH_TEXT, (unsigned)strtoul(node->child->valuestring, NULL, 10));
    columns_drop(nodes, "clash");
    columns_drop(nodes, "simulated");
    columns_drop(nodes, "records");
    columns_drop(nodes, "silent_after_s");
    columns_move(nodes, page, "routes", ROUTE);
    columns_move(nodes, page, "boards", BOARD);
    power_split_for_terminal(page, nodes);
    anomalies_split_for_terminal(page, nodes);
    losses_split_for_terminal(page, nodes);
}

int command_nodes(int argc, char **argv)
{
    struct snapshot snapshot = snapshot_begin();
    const struct options_entry entries[] = {
        snapshot_db_option(&snapshot),
        snapshot_run_option(&snapshot),
        format_option(&snapshot.format),
    };
    const struct options options = {"motesync nodes", "List a run's nodes as they were last heard.",
                                    "motesync nodes --db night.db", entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (!snapshot_open_run(&snapshot))
        return snapshot_end(&snapshot);
    if (snapshot.format != FORMAT_TABLE) {
        cJSON *nodes = cJSON_CreateArray();

        results_nodes(nodes, snapshot.store, &snapshot.run);
        return snapshot_print(&snapshot, nodes);
    }
    cJSON *page = results_label(&snapshot.run);
    cJSON *nodes = document_array(page, "nodes");
    results_nodes(nodes, snapshot.store, &snapshot.run);
    split_for_terminal(page, nodes);
    return snapshot_print(&snapshot, page);
}
