#include "cli/report/run_summary.h"

#include "cli/output/document.h"
#include "cli/results/power.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* These keep a run's page under 3 MB, whatever its length and size. */
#define ERROR_SPANS 360
#define NODE_SPANS_MOST 180
#define NODE_SPANS_IN_ALL 4500

#define NODE_EXACT 256
#define SILENT_PROBES 10 /* unanswered in a row: at 10% loss, chance does not do that */
#define PROBES_SHARE 0.4 /* of the work */

struct work {
    struct run_summary *run_summary;
    struct progress *progress;
    int64_t probes; /* so far */
    int64_t last_s;

    int64_t stream; /* whose rounds are in hand */
    struct point origin;
    struct delays_link link;
};

static int by_id(const void *id, const void *node)
{
    return *(const uint16_t *)id - ((const struct run_summary_node *)node)->stored.id;
}

static struct run_summary_node *find_node(const struct run_summary *run_summary, uint16_t id)
{
    return bsearch(&id, run_summary->nodes, run_summary->node_count, sizeof *run_summary->nodes,
                   by_id);
}

static double seconds_since(int64_t time_ns, int64_t origin_ns)
{
    return (double)(int64_t)((uint64_t)time_ns - (uint64_t)origin_ns) / 1e9;
}

/* Both stamped the same probe with their bare crystals, so no estimator comes into it. */
static void add_to_allan(struct run_summary_node *node, const struct sample *own,
                         const struct sample *root)
{
    if (own->stream != node->first_beside_root.stream ||
        root->stream != node->first_of_root.stream) {
        allan_break(&node->allan);
        node->first_beside_root = *own;
        node->first_of_root = *root;
    }
    const double time_s = seconds_since(root->local_ns, node->first_of_root.local_ns);

    allan_add(&node->allan, time_s,
              seconds_since(own->local_ns, node->first_beside_root.local_ns) - time_s);
}

/* Accounts for the probes between a node's last answer and the one numbered `probe`. */
static bool note_absence(struct run_summary_node *node, int64_t probe, int64_t time_s)
{
    const int64_t missed = probe - node->last_probe - 1;

    if (missed < SILENT_PROBES) {
        node->unanswered += node->samples ? missed : 0;
        return false;
    }
    if (time_s - node->last_s > node->silence_s) {
        node->silence_s = time_s - node->last_s;
        node->silence_from_s = node->last_s;
    }
    return true;
}

static void add_sample(const struct work *work, struct run_summary_node *node,
                       const struct probe_node *heard)
{
    const struct sample *sample = &heard->sample;

    if (node->last_probe == work->probes)
        return; /* a second board with the same id */
    note_absence(node, work->probes, work->last_s);
    node->boots += sample->stream != node->last.stream;
    node->samples++;
    node->counted += heard->counted || heard->unlinked;
    node->led += heard->counted && sample->root == sample->node;
    node->last = *sample;
    node->last_s = work->last_s;
    node->last_probe = work->probes;
    time_series_add(&node->temperature_c, (double)work->last_s, sample->temperature_cc / 100.0);
    if (sample->root != sample->node)
        stats_add(&node->error_us, heard->error_ns / 1000);
}

static bool add_probe(void *context, const struct probe *probe)
{
    struct work *work = context;
    struct run_summary *run_summary = work->run_summary;
    const struct sample *root = probes_root_of(probe);
    const double time_s = (double)probe->time_s;

    work->probes++;
    work->last_s = probe->time_s;
    time_series_add(&run_summary->local_us, time_s, probe->local_ns / 1000);
    time_series_add(&run_summary->global_us, time_s, probe->global_ns / 1000);
    stats_add(&run_summary->local_spread_us, probe->local_ns / 1000);
    stats_add(&run_summary->global_spread_us, probe->global_ns / 1000);
    for (const struct probe_node *at = probe->nodes; at < probe->nodes + probe->heard; at++) {
        struct run_summary_node *node = find_node(run_summary, at->sample.node);

        if (node)
            add_sample(work, node, at);
        if (node && root && root != &at->sample && at->aligned)
            add_to_allan(node, &at->sample, root);
    }
    progress_update(work->progress, PROBES_SHARE * (time_s - run_summary->span.from_s) /
                                        (run_summary->span.to_s - run_summary->span.from_s + 1));
    return true;
}

static void add_true_instant(void *context, const struct true_instant *instant)
{
    struct run_summary *run_summary = context;
    const double time_s = (double)instant->time_s;

    time_series_add(&run_summary->true_local_us, time_s, instant->local_ns / 1000);
    time_series_add(&run_summary->true_global_us, time_s, instant->global_ns / 1000);
}

/* Between rounds only the root's clock holds still, so lone frames are judged on the first hop. */
static void add_delays(struct work *work, const struct compared_round *round)
{
    const struct stored_round *stored = round->stored;
    const struct point *at = &stored->pairs->at;
    const double tick_ns = stored->record.tick * 31.25;

    if (!round->results[METHOD_AUTO])
        return;
    if (stored->record.burst >= DELAYS_LEAST_BURST) {
        delays_add_burst(&work->run_summary->delays, stored->pairs, stored->count,
                         round->results[METHOD_AUTO]->skew_ppb, tick_ns);
        return;
    }
    if (round->stream != work->stream || stored->record.fresh || stored->record.hops != 1) {
        work->stream = round->stream;
        work->origin = *at;
        work->link = (struct delays_link){0};
    }
    const double time_s = seconds_since(at->x, work->origin.x);

    if (stored->record.hops == 1)
        delays_add_lone(&work->run_summary->delays, &work->link, time_s,
                        seconds_since(at->y, work->origin.y) - time_s, tick_ns);
}

static void add_round(void *context, const struct compared_round *round)
{
    struct work *work = context;
    struct run_summary *run_summary = work->run_summary;
    struct run_summary_node *node = find_node(run_summary, round->node);
    const struct stored_round *stored = round->stored;

    for (int method = 0; method < METHOD_COUNT; method++) {
        const struct method_result *result = round->results[method];

        if (!result)
            continue;
        stats_add(&run_summary->prediction_error_us[method], result->prediction_error_ns / 1000);
        stats_add(&run_summary->skew_error_ppb[method], result->skew_ppb - stored->true_skew_ppb);
    }
    add_delays(work, round);
    if (node && stored->record.flags & ESTIMATE_HAS_SKEW)
        time_series_add(&node->skew_ppb, (double)round->time_s,
                        (double)stored->record.skew / SKEW_PER_PPB);
    if (node) {
        node->frames_heard += stored->record.pairs;
        node->frames_due += stored->record.sent ? stored->record.sent : stored->record.burst;
    }
    progress_update(work->progress, PROBES_SHARE + (1 - PROBES_SHARE) * round->progress);
}

static void add_note(void *notes, const char *key, const char *value)
{
    document_text(notes, key, value);
}

static void prepare(struct run_summary *run_summary, struct store *store, size_t shares)
{
    const double from_s = run_summary->span.from_s, span_s = run_summary->span.to_s - from_s;
    struct stored_node *stored = store_nodes(store, run_summary->run.id, &run_summary->node_count);
    const size_t spans = NODE_SPANS_IN_ALL / (shares * run_summary->node_count + 1) + 2;
    const struct time_series time_series =
        time_series_begin(from_s, span_s, spans < NODE_SPANS_MOST ? spans : NODE_SPANS_MOST);

    run_summary->local_us = run_summary->global_us = time_series_begin(from_s, span_s, ERROR_SPANS);
    run_summary->true_local_us = run_summary->true_global_us = run_summary->local_us;
    run_summary->nodes = must_allocate(run_summary->node_count, sizeof *run_summary->nodes);
    for (size_t i = 0; i < run_summary->node_count; i++)
        run_summary->nodes[i] = (struct run_summary_node){
            stored[i],
            time_series,
            time_series,
            .error_us.exact_limit = NODE_EXACT,
            .allan.base_s = run_summary->run.settings.value[SETTING_PROBE_S],
            .last_s = (int64_t)from_s,
        };
    free(stored);
    run_summary->latest = nodes_summarise(store, &run_summary->run, &run_summary->latest_count);
    run_summary->notes = cJSON_CreateObject();
    store_scan_notes(store, run_summary->run.id, add_note, run_summary->notes);
}

static bool has_enough(const struct run *run, struct span span, struct fault *fault)
{
    if (!run->nodes)
        return FAIL(fault, "run %" PRId64 " has no data yet; wait for the nodes, or give --run",
                    run->id);
    if (run->nodes == 1)
        return FAIL(fault,
                    "run %" PRId64 " has only one node, and an error needs two; add a node, "
                    "or see this one with `motesync nodes`",
                    run->id);
    return span.from_s <= (double)run->duration_s ||
           FAIL(fault, "run %" PRId64 " lasted only %" PRId64 " s; give an earlier --from", run->id,
                run->duration_s);
}

static bool gather(struct run_summary *run_summary, struct store *store, struct progress *progress,
                   struct fault *fault)
{
    struct work work = {run_summary, progress, .probes = 0};
    const struct compare_request request = {run_summary->span, .visit = add_round,
                                            .context = &work};

    errors_measure(store, &run_summary->run, run_summary->span, add_probe, &work,
                   &run_summary->errors);
    if (!work.probes)
        return store_ok(store, fault) &&
               FAIL(fault, "run %" PRId64 " has no probes in that time; widen --from and --to",
                    run_summary->run.id);
    for (struct run_summary_node *node = run_summary->nodes;
         node < run_summary->nodes + run_summary->node_count; node++)
        node->silent_at_end = note_absence(node, work.probes + 1, work.last_s);
    run_summary->truth = true_errors_measure(store, &run_summary->run, run_summary->span,
                                             add_true_instant, run_summary);
    compare_run(store, &run_summary->run, &request, &run_summary->comparison);
    return store_ok(store, fault);
}

static void read_anomalies(struct run_summary *run_summary, struct store *store)
{
    const int64_t run = run_summary->run.id;

    run_summary->anomalies = store_anomaly_totals(store, run, &run_summary->anomaly_count);
    run_summary->mismatches = store_key_mismatches(store, run, &run_summary->mismatch_count);
    run_summary->keyed = store_run_is_keyed(store, run);
}

struct run_summary *run_summary_take(struct store *store, int64_t run, struct span span,
                                     size_t shares, struct progress *progress, struct fault *fault)
{
    struct run_summary *run_summary = must_allocate(1, sizeof *run_summary);

    if (store_load_run(store, run, &run_summary->run, fault) &&
        has_enough(&run_summary->run, span, fault)) {
        run_summary->span =
            (struct span){span.from_s, fmin(span.to_s, (double)run_summary->run.duration_s)};
        prepare(run_summary, store, shares);
        run_summary->powers =
            power_of_run(store, run_summary->run.id, span, &run_summary->power_count);
        run_summary->sensed = sensed_load(store, &run_summary->run, span);
        read_anomalies(run_summary, store);
        if (gather(run_summary, store, progress, fault))
            return run_summary;
    }
    run_summary_destroy(run_summary);
    return NULL;
}

void run_summary_destroy(struct run_summary *run_summary)
{
    for (size_t i = 0; i < run_summary->node_count; i++) {
        time_series_free(&run_summary->nodes[i].skew_ppb);
        time_series_free(&run_summary->nodes[i].temperature_c);
        stats_free(&run_summary->nodes[i].error_us);
    }
    for (int method = 0; method < METHOD_COUNT; method++) {
        stats_free(&run_summary->prediction_error_us[method]);
        stats_free(&run_summary->skew_error_ppb[method]);
    }
    time_series_free(&run_summary->local_us);
    time_series_free(&run_summary->global_us);
    time_series_free(&run_summary->true_local_us);
    time_series_free(&run_summary->true_global_us);
    stats_free(&run_summary->local_spread_us);
    stats_free(&run_summary->global_spread_us);
    sensed_destroy(run_summary->sensed);
    delays_free(&run_summary->delays);
    cJSON_Delete(run_summary->notes);
    store_free_run(&run_summary->run);
    free(run_summary->powers);
    free(run_summary->anomalies);
    free(run_summary->mismatches);
    free(run_summary->nodes);
    free(run_summary->latest);
    free(run_summary);
}
