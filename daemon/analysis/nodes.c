#include "daemon/analysis/nodes.h"

#include <math.h>
#include <stdlib.h>

static bool find_node(void *context, const struct probe *probe)
{
    struct node_summary *summary = context;

    for (const struct probe_node *node = probe->nodes; node < probe->nodes + probe->heard; node++)
        if (node->sample.node == summary->stored.id) {
            summary->sampled = true;
            summary->sample = node->sample;
            summary->error_ns = node->error_ns;
        }
    return true;
}

struct node_summary *nodes_summarise(struct store *store, const struct run *run, size_t *count)
{
    struct stored_node *nodes = store_nodes(store, run->id, count);
    struct node_summary *summaries = must_allocate(*count, sizeof *summaries);
    struct probe_scanner *scanner = probes_create_scanner(store);
    const double probes = (double)store_probe_count(store, run->id);

    for (size_t i = 0; i < *count; i++) {
        const struct node_latest latest = store_node_latest(store, run->id, nodes[i].id);

        summaries[i] = (struct node_summary){
            .stored = nodes[i],
            .error_ns = NAN,
            .skew_ppb = latest.skew_ppb,
            .loss = probes > 0 ? fmax(0, 1 - (double)nodes[i].samples / probes) : NAN,
            .age_s = run->duration_s - nodes[i].last_s,
        };
        if (latest.session)
            probes_scan_session(scanner, latest.session, latest.sample_s, latest.sample_s,
                                find_node, &summaries[i]);
    }
    probes_destroy_scanner(scanner);
    free(nodes);
    return summaries;
}

const char *nodes_state_name(uint8_t state)
{
    static const char *const NAMES[] = {"unsynchronised", "synchronised", "holdover"};

    return state < COUNT_OF(NAMES) ? NAMES[state] : "unknown";
}
