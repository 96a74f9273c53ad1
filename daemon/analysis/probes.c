#include "daemon/analysis/probes.h"

#include <math.h>
#include <stdlib.h>

#define IDS (UINT16_MAX + 1)

struct probe_scanner {
    struct store *store;
    int64_t session;
    struct neighbour_list *lists;
    size_t list_count, lists_applied;

    struct probe_node *nodes; /* the probe being gathered */
    size_t count, room;
    probe_visitor *visit;
    void *context;
    bool stopped;

    /* Indexed by a 16-bit id. The first two hold an index plus one, or 0. */
    uint32_t list_of[IDS];
    uint32_t counted_at[IDS];
    uint32_t votes[IDS];
};

struct probe_scanner *probes_create_scanner(struct store *store)
{
    struct probe_scanner *scanner = must_allocate(1, sizeof *scanner);

    scanner->store = store;
    return scanner;
}

void probes_destroy_scanner(struct probe_scanner *scanner)
{
    if (!scanner)
        return;
    free(scanner->lists);
    free(scanner->nodes);
    free(scanner);
}

static void rewind_lists(struct probe_scanner *scanner)
{
    while (scanner->lists_applied)
        scanner->list_of[scanner->lists[--scanner->lists_applied].node] = 0;
}

static void apply_lists(struct probe_scanner *scanner, int64_t time_s)
{
    if (scanner->lists_applied && scanner->lists[scanner->lists_applied - 1].time_s > time_s)
        rewind_lists(scanner);
    while (scanner->lists_applied < scanner->list_count) {
        const struct neighbour_list *list = &scanner->lists[scanner->lists_applied];

        if (list->time_s > time_s)
            break;
        scanner->list_of[list->node] = (uint32_t)++scanner->lists_applied;
    }
}

static bool keeps_time(const struct sample *sample)
{
    return sample->timeline &&
           (sample->state == STATE_SYNCHRONISED || sample->state == STATE_HOLDOVER);
}

/* A tie goes to the lower number, so that the order of arrival does not matter. */
static uint16_t dominant_timeline(struct probe_scanner *scanner)
{
    uint32_t *votes = scanner->votes;
    uint16_t best = 0;

    for (size_t i = 0; i < scanner->count; i++) {
        const uint16_t timeline = scanner->nodes[i].sample.timeline;

        if (keeps_time(&scanner->nodes[i].sample) &&
            ++votes[timeline] + (timeline < best) > votes[best])
            best = timeline;
    }
    for (size_t i = 0; i < scanner->count; i++)
        votes[scanner->nodes[i].sample.timeline] = 0;
    return best;
}

/* Exact for any two times, where subtracting the signed values could overflow. */
static double difference_ns(int64_t a, int64_t b)
{
    return a < b ? -(double)((uint64_t)b - (uint64_t)a) : (double)((uint64_t)a - (uint64_t)b);
}

static double offset_from(const struct probe_scanner *scanner, const struct sample *sample,
                          uint16_t other)
{
    const uint32_t at = scanner->counted_at[other];

    return at ? difference_ns(sample->network_ns, scanner->nodes[at - 1].sample.network_ns) : NAN;
}

/* The largest difference to a node's neighbours, or to its parent if it has no such setting. */
static double local_error_of(const struct probe_scanner *scanner, const struct sample *sample)
{
    const uint32_t list = scanner->list_of[sample->node];
    bool listed = false;
    double largest = NAN;

    for (int i = 0; list && i < NEIGHBOURS_MAX; i++) {
        const uint16_t id = scanner->lists[list - 1].ids[i];

        if (id && id != sample->node) {
            listed = true;
            largest = fmax(largest, fabs(offset_from(scanner, sample, id)));
        }
    }
    return listed || !sample->parent ? largest : fabs(offset_from(scanner, sample, sample->parent));
}

static void choose_counted(struct probe_scanner *scanner, struct probe *probe)
{
    const uint16_t timeline = dominant_timeline(scanner);
    int64_t earliest = INT64_MAX, latest = INT64_MIN;

    for (size_t i = 0; i < scanner->count; i++) {
        struct probe_node *node = &scanner->nodes[i];

        node->counted = keeps_time(&node->sample) && node->sample.timeline == timeline;
        if (!node->counted)
            continue;
        probe->counted++;
        scanner->counted_at[node->sample.node] = (uint32_t)i + 1;
        if (node->sample.network_ns < earliest)
            earliest = node->sample.network_ns;
        if (node->sample.network_ns > latest)
            latest = node->sample.network_ns;
    }
    if (probe->counted > 1)
        probe->global_ns = difference_ns(latest, earliest);
}

static void score(struct probe_scanner *scanner)
{
    struct probe probe = {
        scanner->nodes->sample.time_s, scanner->count, 0, NAN, NAN, scanner->nodes};

    apply_lists(scanner, probe.time_s);
    choose_counted(scanner, &probe);
    for (size_t i = 0; i < scanner->count; i++) {
        struct probe_node *node = &scanner->nodes[i];

        node->error_ns =
            node->counted ? offset_from(scanner, &node->sample, node->sample.root) : NAN;
        if (node->counted)
            probe.local_ns = fmax(probe.local_ns, local_error_of(scanner, &node->sample));
    }
    scanner->stopped = !scanner->visit(scanner->context, &probe);
    while (scanner->count)
        scanner->counted_at[scanner->nodes[--scanner->count].sample.node] = 0;
}

static bool gather(void *context, const struct sample *sample)
{
    struct probe_scanner *scanner = context;

    if (scanner->count && sample->time_s != scanner->nodes->sample.time_s)
        score(scanner);
    if (scanner->stopped)
        return false;
    if (scanner->count == scanner->room) {
        scanner->room = scanner->room * 2 + 32;
        scanner->nodes = must_resize(scanner->nodes, scanner->room, sizeof *scanner->nodes);
    }
    scanner->nodes[scanner->count++].sample = *sample;
    return true;
}

bool probes_scan_session(struct probe_scanner *scanner, int64_t session, int64_t from_s,
                         int64_t to_s, probe_visitor *visit, void *context)
{
    if (session != scanner->session) {
        rewind_lists(scanner);
        free(scanner->lists);
        scanner->lists = store_neighbour_lists(scanner->store, session, &scanner->list_count);
        scanner->session = session;
    }
    scanner->visit = visit;
    scanner->context = context;
    scanner->stopped = false;
    store_scan_samples(scanner->store, session, from_s, to_s, gather, scanner);
    if (scanner->count)
        score(scanner);
    return !scanner->stopped;
}

const struct sample *probes_root_of(const struct probe *probe)
{
    for (const struct probe_node *at = probe->nodes; at < probe->nodes + probe->heard; at++)
        if (at->counted && at->sample.node == at->sample.root)
            return &at->sample;
    return NULL;
}

struct in_run {
    int64_t start_s;
    probe_visitor *visit;
    void *context;
};

static bool place_in_run(void *context, const struct probe *probe)
{
    const struct in_run *in_run = context;
    struct probe placed = *probe;

    placed.time_s += in_run->start_s;
    return in_run->visit(in_run->context, &placed);
}

void probes_scan(struct store *store, const struct run *run, struct span span, probe_visitor *visit,
                 void *context)
{
    struct probe_scanner *scanner = probes_create_scanner(store);
    const int64_t from_s = (int64_t)ceil(fmin(span.from_s, SPAN_WHOLE.to_s));
    const int64_t to_s = (int64_t)floor(fmin(span.to_s, SPAN_WHOLE.to_s));

    for (size_t i = 0; i < run->session_count; i++) {
        struct in_run in_run = {run->sessions[i].start_s, visit, context};

        if (!probes_scan_session(scanner, run->sessions[i].id, from_s - in_run.start_s,
                                 to_s - in_run.start_s, place_in_run, &in_run))
            break;
    }
    probes_destroy_scanner(scanner);
}
