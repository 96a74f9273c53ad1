#include "cli/report/survey.h"

#include "cli/output/document.h"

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
    struct survey *survey;
    struct progress *progress;
    int64_t probes; /* so far */
    int64_t last_s;

    int64_t stream; /* whose rounds are in hand */
    struct point origin;
    struct delays_link link;
};

static int by_id(const void *id, const void *node)
{
    return *(const uint16_t *)id - ((const struct survey_node *)node)->stored.id;
}

static struct survey_node *find_node(const struct survey *survey, uint16_t id)
{
    return bsearch(&id, survey->nodes, survey->node_count, sizeof *survey->nodes, by_id);
}

static double seconds_since(int64_t time_ns, int64_t origin_ns)
{
    return (double)(int64_t)((uint64_t)time_ns - (uint64_t)origin_ns) / 1e9;
}

/* Both stamped the same probe with their bare crystals, so no estimator comes into it. */
static void add_to_allan(struct survey_node *node, const struct sample *own,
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
static bool note_absence(struct survey_node *node, int64_t probe, int64_t time_s)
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

static void add_sample(const struct work *work, struct survey_node *node,
                       const struct probe_node *heard)
{
    const struct sample *sample = &heard->sample;

    if (node->last_probe == work->probes)
        return; /* a second board with the same id */
    note_absence(node, work->probes, work->last_s);
    node->boots += sample->stream != node->last.stream;
    node->samples++;
    node->counted += heard->counted;
    node->led += heard->counted && sample->root == sample->node;
    node->last = *sample;
    node->last_s = work->last_s;
    node->last_probe = work->probes;
    trend_add(&node->temperature_c, (double)work->last_s, sample->temperature_cc / 100.0);
    if (sample->root != sample->node)
        stats_add(&node->error_us, heard->error_ns / 1000);
}

static bool add_probe(void *context, const struct probe *probe)
{
    struct work *work = context;
    struct survey *survey = work->survey;
    const struct sample *root = probes_root_of(probe);
    const double time_s = (double)probe->time_s;

    work->probes++;
    work->last_s = probe->time_s;
    trend_add(&survey->local_us, time_s, probe->local_ns / 1000);
    trend_add(&survey->global_us, time_s, probe->global_ns / 1000);
    stats_add(&survey->local_spread_us, probe->local_ns / 1000);
    stats_add(&survey->global_spread_us, probe->global_ns / 1000);
    for (const struct probe_node *at = probe->nodes; at < probe->nodes + probe->heard; at++) {
        struct survey_node *node = find_node(survey, at->sample.node);

        if (node)
            add_sample(work, node, at);
        if (node && root && root != &at->sample)
            add_to_allan(node, &at->sample, root);
    }
    progress_update(work->progress, PROBES_SHARE * (time_s - survey->span.from_s) /
                                        (survey->span.to_s - survey->span.from_s + 1));
    return true;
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
        delays_add_burst(&work->survey->delays, stored->pairs, stored->count,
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
        delays_add_lone(&work->survey->delays, &work->link, time_s,
                        seconds_since(at->y, work->origin.y) - time_s, tick_ns);
}

static void add_round(void *context, const struct compared_round *round)
{
    struct work *work = context;
    struct survey *survey = work->survey;
    struct survey_node *node = find_node(survey, round->node);
    const struct stored_round *stored = round->stored;

    for (int method = 0; method < METHOD_COUNT; method++) {
        const struct method_result *result = round->results[method];

        if (!result)
            continue;
        stats_add(&survey->prediction_error_us[method], result->prediction_error_ns / 1000);
        stats_add(&survey->skew_error_ppb[method], result->skew_ppb - stored->true_skew_ppb);
    }
    add_delays(work, round);
    if (node && stored->record.flags & ESTIMATE_HAS_SKEW)
        trend_add(&node->skew_ppb, (double)round->time_s,
                  (double)stored->record.skew / SKEW_PER_PPB);
    if (node) {
        node->frames_heard += stored->record.pairs;
        node->frames_due += stored->record.burst;
    }
    progress_update(work->progress, PROBES_SHARE + (1 - PROBES_SHARE) * round->progress);
}

static void add_note(void *notes, const char *key, const char *value)
{
    document_text(notes, key, value);
}

static void prepare(struct survey *survey, struct store *store, size_t shares)
{
    const double from_s = survey->span.from_s, span_s = survey->span.to_s - from_s;
    struct stored_node *stored = store_nodes(store, survey->run.id, &survey->node_count);
    const size_t spans = NODE_SPANS_IN_ALL / (shares * survey->node_count + 1) + 2;
    const struct trend trend =
        trend_begin(from_s, span_s, spans < NODE_SPANS_MOST ? spans : NODE_SPANS_MOST);

    survey->local_us = survey->global_us = trend_begin(from_s, span_s, ERROR_SPANS);
    survey->nodes = must_allocate(survey->node_count, sizeof *survey->nodes);
    for (size_t i = 0; i < survey->node_count; i++)
        survey->nodes[i] = (struct survey_node){
            stored[i],
            trend,
            trend,
            .error_us.exact_limit = NODE_EXACT,
            .allan.base_s = survey->run.settings.value[SETTING_PROBE_S],
            .last_s = (int64_t)from_s,
        };
    free(stored);
    survey->notes = cJSON_CreateObject();
    store_scan_notes(store, survey->run.id, add_note, survey->notes);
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

static bool gather(struct survey *survey, struct store *store, struct progress *progress,
                   struct fault *fault)
{
    struct work work = {survey, progress, .probes = 0};
    const struct compare_request request = {survey->span, .visit = add_round, .context = &work};

    errors_measure(store, &survey->run, survey->span, add_probe, &work, &survey->errors);
    if (!work.probes)
        return store_ok(store, fault) &&
               FAIL(fault, "run %" PRId64 " has no probes in that time; widen --from and --to",
                    survey->run.id);
    for (struct survey_node *node = survey->nodes; node < survey->nodes + survey->node_count;
         node++)
        node->silent_at_end = note_absence(node, work.probes + 1, work.last_s);
    compare_run(store, &survey->run, &request, &survey->comparison);
    return store_ok(store, fault);
}

struct survey *survey_take(struct store *store, int64_t run, struct span span, size_t shares,
                           struct progress *progress, struct fault *fault)
{
    struct survey *survey = must_allocate(1, sizeof *survey);

    if (store_load_run(store, run, &survey->run, fault) && has_enough(&survey->run, span, fault)) {
        survey->span = (struct span){span.from_s, fmin(span.to_s, (double)survey->run.duration_s)};
        prepare(survey, store, shares);
        if (gather(survey, store, progress, fault))
            return survey;
    }
    survey_destroy(survey);
    return NULL;
}

void survey_destroy(struct survey *survey)
{
    for (size_t i = 0; i < survey->node_count; i++) {
        trend_free(&survey->nodes[i].skew_ppb);
        trend_free(&survey->nodes[i].temperature_c);
        stats_free(&survey->nodes[i].error_us);
    }
    for (int method = 0; method < METHOD_COUNT; method++) {
        stats_free(&survey->prediction_error_us[method]);
        stats_free(&survey->skew_error_ppb[method]);
    }
    trend_free(&survey->local_us);
    trend_free(&survey->global_us);
    stats_free(&survey->local_spread_us);
    stats_free(&survey->global_spread_us);
    delays_free(&survey->delays);
    cJSON_Delete(survey->notes);
    store_free_run(&survey->run);
    free(survey->nodes);
    free(survey);
}
