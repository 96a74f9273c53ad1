#include "daemon/analysis/nodes.h"

#include "common/wire/power.h"

#include <math.h>
#include <stdlib.h>

#define RELAYING_PERIODS 2 /* within which a relayed record arrives */
#define CHAIN_PROBES 3     /* over which the rest of a chain's records may still be on their way */
#define ASLEEP_PERIODS 6
#define SILENT_REPORTS 2 /* of a node that sleeps, and so answers no probes */

struct search {
    struct node_summary *summaries;
    const struct node_latest *latest;
    size_t count;
    const struct node_latest *wanted;
};

static bool same_probe(const struct node_latest *a, const struct node_latest *b)
{
    return a->session == b->session && a->sample_s == b->sample_s;
}

static int by_id(const void *id, const void *summary)
{
    return *(const uint16_t *)id - ((const struct node_summary *)summary)->stored.id;
}

/* Serves all the nodes that were last heard at the same probe. */
static bool take_probe(void *context, const struct probe *probe)
{
    const struct search *search = context;

    for (const struct probe_node *node = probe->nodes; node < probe->nodes + probe->heard; node++) {
        struct node_summary *summary =
            bsearch(&node->sample.node, search->summaries, search->count, sizeof *summary, by_id);

        if (!summary || !same_probe(&search->latest[summary - search->summaries], search->wanted))
            continue;
        summary->sampled = true;
        summary->sample = node->sample;
        summary->chained = node->chained;
        if (!isnan(node->error_ns) || !(node->counted || node->unlinked))
            summary->error_ns = node->error_ns;
    }
    return true;
}

static void find_samples(struct store *store, struct search *search, int64_t look_back_s)
{
    struct probe_scanner *scanner = probes_create_scanner(store);

    for (size_t i = 0; i < search->count; i++) {
        const struct node_latest *latest = search->wanted = &search->latest[i];

        if (latest->session && !search->summaries[i].sampled)
            probes_scan_session(scanner, latest->session, latest->sample_s - look_back_s,
                                latest->sample_s, take_probe, search);
    }
    probes_destroy_scanner(scanner);
}

/* A node that names no route but hears the probes uploads straight to the sink. */
static void find_route(struct store *store, int64_t session, struct node_summary *summary)
{
    const struct sample *sample = &summary->sample;
    struct route *route = &summary->route;

    store_route_at(store, session, sample->stream, INT64_MAX, route);
    if (route->time_s < sample->time_s)
        store_beacon_route(store, session, sample->stream, sample->time_s, route);
    if (route->time_s < 0) {
        route->next_hop = ADDRESS_SINK;
        route->sink_hops = 1;
    }
}

/* A sink with many nodes in range stretches the interval until each has had its turn. */
int64_t nodes_probe_interval_s(struct store *store, const struct run *run)
{
    struct serial_status sink = {.probe_s = run->has_settings
                                                ? run->settings.value[SETTING_PROBE_S]
                                                : SETTING_RANGES[SETTING_PROBE_S].most};
    const int64_t seen_s =
        run->session_count ? store_probe_spacing_s(store, run->sessions[run->session_count - 1].id)
                           : 0;

    store_sink_status(store, run->id, &sink);
    return seen_s > sink.probe_s ? seen_s : sink.probe_s;
}

/* Asleep, a hop takes a period at worst, and a config waits for a few more before it is obeyed. */
int64_t nodes_relaying_s(const struct settings *settings, uint8_t sink_hops)
{
    const int64_t hops = sink_hops == NO_SINK_HOPS ? 1 : sink_hops;
    const int64_t period_s = settings->value[SETTING_PERIOD_S];

    if (settings->value[SETTING_SLEEP] != SLEEP_OFF)
        return (ASLEEP_PERIODS + hops) * period_s;
    return hops > 1 ? RELAYING_PERIODS * period_s + hops : 0;
}

struct node_summary *nodes_summarise(struct store *store, const struct run *run, size_t *count)
{
    struct stored_node *nodes = store_nodes(store, run->id, count);
    struct node_summary *summaries = must_allocate(*count, sizeof *summaries);
    struct node_latest *latest = must_allocate(*count, sizeof *latest);
    const bool sleeps = run->settings.value[SETTING_SLEEP] != SLEEP_OFF;
    const double probes = (double)store_probe_count(store, run->id);
    const int64_t probe_s = nodes_probe_interval_s(store, run);

    for (size_t i = 0; i < *count; i++) {
        latest[i] = store_node_latest(store, run->id, nodes[i].id);
        summaries[i] = (struct node_summary){
            .stored = nodes[i],
            .route = {.time_s = -1, .next_hop = NO_ROUTE, .sink_hops = NO_SINK_HOPS},
            .error_ns = NAN,
            .skew_ppb = latest[i].skew_ppb,
            .loss = probes > 0 && !sleeps ? fmax(0, 1 - (double)nodes[i].answered / probes) : NAN,
            .age_s = run->duration_s - nodes[i].last_s,
        };
    }
    find_samples(store, &(struct search){summaries, latest, *count, NULL},
                 store_has_relayed(store, run->id) ? CHAIN_PROBES * probe_s : 0);
    for (size_t i = 0; i < *count; i++) {
        if (summaries[i].sampled)
            find_route(store, latest[i].session, &summaries[i]);
        summaries[i].silent_after_s =
            (sleeps
                 ? (int64_t)SILENT_REPORTS * HEALTH_EVERY_S(run->settings.value[SETTING_PERIOD_S])
                 : NODES_SILENT_PROBES * probe_s) +
            nodes_relaying_s(&run->settings, summaries[i].route.sink_hops);
    }
    for (struct node_summary *node = summaries; node < summaries + *count; node++) {
        const struct node_summary *next =
            bsearch(&node->route.next_hop, summaries, *count, sizeof *next, by_id);

        node->link_quality =
            next || node->route.next_hop == ADDRESS_SINK ? nodes_link_quality(node, next) : NAN;
    }
    free(latest);
    free(nodes);
    return summaries;
}

double nodes_route_cost(const struct node_summary *node)
{
    return node->route.cost && node->route.next_hop != NO_ROUTE ? node->route.cost / 16.0 : NAN;
}

static double heard_share(const struct node_summary *by, const struct node_summary *of)
{
    const struct link_report *link =
        by ? nodes_link_to(by, of ? of->stored.id : ADDRESS_SINK) : NULL;

    return link ? (double)link->heard / UINT8_MAX : NAN;
}

/* Receipts are left out, as they are lost to collisions even over a perfect link. */
double nodes_link_quality(const struct node_summary *a, const struct node_summary *b)
{
    return fmin(heard_share(a, b), heard_share(b, a));
}

const struct link_report *nodes_link_to(const struct node_summary *node, uint16_t neighbour)
{
    for (size_t i = 0; i < node->route.link_count; i++)
        if (node->route.links[i].node == neighbour)
            return &node->route.links[i];
    return NULL;
}

const char *nodes_state_name(uint8_t state)
{
    static const char *const NAMES[] = {"unsynchronised", "synchronised", "holdover"};

    return state < COUNT_OF(NAMES) ? NAMES[state] : "unknown";
}
