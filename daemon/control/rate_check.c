#include "daemon/control/rate_check.h"

#include "daemon/analysis/capacity.h"
#include "daemon/analysis/nodes.h"
#include "daemon/store/stamps.h"

#include <stdlib.h>

/* Without a new rate, those that sample already are judged at the fastest of theirs. */
static struct capacity_node *describe(struct store *store, const struct run *run,
                                      const struct request *request, size_t *count)
{
    struct node_summary *summaries = nodes_summarise(store, run, count);
    struct capacity_node *nodes = must_allocate(*count + 1, sizeof *nodes);

    for (size_t i = 0; i < *count; i++) {
        const uint16_t id = summaries[i].stored.id;
        const uint8_t hops = summaries[i].route.sink_hops;

        nodes[i].sink_hops = hops && hops != NO_SINK_HOPS ? hops : 1;
        nodes[i].rate_chz = store_sample_rate_chz(store, run->id, id);
        nodes[i].chosen = (request->target == ADDRESS_ALL || request->target == id) &&
                          (request->edit.given[SETTING_SAMPLE_RATE] || nodes[i].rate_chz);
    }
    free(summaries);
    return nodes;
}

bool rate_check(struct store *store, const struct run *run, const struct request *request,
                const struct settings *settings, struct fault *fault)
{
    const bool *given = request->edit.given;
    uint16_t asked_chz = given[SETTING_SAMPLE_RATE] ? settings->value[SETTING_SAMPLE_RATE] : 0;
    size_t count, chosen = 0;

    if (!given[SETTING_SAMPLE_RATE] && !given[SETTING_SLEEP] && !given[SETTING_PERIOD_S] &&
        !given[SETTING_PROBE_S] && !given[SETTING_BURST])
        return true;

    struct capacity_node *nodes = describe(store, run, request, &count);
    for (const struct capacity_node *node = nodes; node < nodes + count; node++) {
        chosen += node->chosen;
        if (!given[SETTING_SAMPLE_RATE] && node->chosen && node->rate_chz > asked_chz)
            asked_chz = node->rate_chz;
    }
    const uint16_t most_chz = capacity_rate_chz(settings, nodes, count);
    free(nodes);
    return asked_chz <= most_chz ||
           FAIL(fault,
                "sample_rate: this network can carry at most %gHz from %s, and not %gHz; give a "
                "lower rate%s",
                most_chz / 100.0, chosen > 1 ? "each node" : "that node", asked_chz / 100.0,
                chosen > 1 ? ", or give it to fewer nodes with --node" : "");
}
