#include "daemon/analysis/compare.h"

#include "daemon/analysis/scorer.h"

#include <stdlib.h>

struct contest {
    const struct run *run;
    const struct compare_request *request;
    struct comparison *comparison;
    struct scorer *scorers[METHOD_COUNT];
    int64_t done, total; /* rounds */

    const struct round_range *range; /* the stream in hand */
    const struct run_session *session;
    struct audit audit;
    bool borrowing; /* a scorer runs the node's own estimator, and has since its last reset */
};

bool compare_check(const struct run *run, const struct compare_request *request,
                   struct fault *fault)
{
    const uint16_t *recorded = run->settings.value;

    for (int method = 0; run->has_settings && method < METHOD_COUNT; method++) {
        const struct compare_choice *choice = &request->choices[method];

        if (choice->period_s > 0 && choice->period_s < recorded[SETTING_PERIOD_S])
            return FAIL(fault, "the run has a round every %u s; give a --period of that or more",
                        recorded[SETTING_PERIOD_S]);
        if (choice->burst > recorded[SETTING_BURST])
            return FAIL(fault, "the run has bursts of %u; give a --burst of that or less",
                        recorded[SETTING_BURST]);
    }
    return true;
}

/* The round's time in the run, or -1 if it lies outside. */
static int64_t time_in_run(struct contest *contest, const struct stored_round *round)
{
    const struct run *run = contest->run;

    for (size_t i = 0; contest->session->id != round->session; i++) {
        if (i == run->session_count)
            return -1;
        contest->session = &run->sessions[i];
    }
    return contest->session->start_s + round->time_s;
}

static bool takes_everything(const struct compare_choice *choice)
{
    return !choice->left_out && !(choice->period_s > 0) && !choice->burst && !choice->window;
}

static void offer_round(struct contest *contest, struct compared_round *compared, bool scored)
{
    const struct stored_round *round = compared->stored;
    const bool fresh = round_estimator_is_fresh(round);
    const bool restart = fresh || round->record.round == contest->range->first;

    if (fresh)
        contest->borrowing = round->record.method < METHOD_COUNT &&
                             takes_everything(&contest->request->choices[round->record.method]);
    for (int method = 0; method < METHOD_COUNT; method++)
        compared->results[method] = scorer_take(contest->scorers[method], round, restart, scored);
    contest->done++;
}

static void take_round(void *context, const struct stored_round *round)
{
    struct contest *contest = context;
    const struct compare_request *request = contest->request;
    struct compared_round compared = {.node = contest->range->node,
                                      .stream = contest->range->stream,
                                      .time_s = time_in_run(contest, round),
                                      .stored = round};
    const bool scored = compared.time_s >= 0 && (double)compared.time_s >= request->span.from_s &&
                        (double)compared.time_s <= request->span.to_s;

    /* Rounds from before the run serve only to bring the audit to the node's state. */
    if (round->record.round >= contest->range->first)
        offer_round(contest, &compared, scored);
    const struct method_result *own = contest->borrowing && round->record.method < METHOD_COUNT
                                          ? compared.results[round->record.method]
                                          : NULL;
    compared.verdict = audit_round(&contest->audit, round, own ? own->exact : NULL);
    if (!scored)
        return;
    contest->comparison->verdicts[compared.verdict]++;
    compared.progress = (double)contest->done / (double)contest->total;
    if (request->visit)
        request->visit(request->context, &compared);
}

static void take_stream(struct store *store, struct contest *contest,
                        const struct round_range *range)
{
    struct round_range wider = *range;

    wider.first = store_fresh_round(store, range->stream, range->first);
    contest->range = range;
    contest->borrowing = false;
    store_scan_rounds(store, &wider, contest->run->simulated ? contest->run->id : 0, take_round,
                      contest);
    audit_free(&contest->audit);
}

void compare_run(struct store *store, const struct run *run, const struct compare_request *request,
                 struct comparison *comparison)
{
    struct contest contest = {run, request, comparison, .session = run->sessions};
    const double jitter_ns = store_note_number(store, run->id, "jitter_us") * 1000;
    size_t count;
    struct round_range *ranges = store_round_ranges(store, run->id, &count);

    *comparison = (struct comparison){0};
    for (enum method method = 0; method < METHOD_COUNT; method++)
        contest.scorers[method] =
            scorer_create(method, &request->choices[method], run->settings.value[SETTING_PERIOD_S]);
    for (size_t i = 0; i < count; i++)
        contest.total += ranges[i].last - ranges[i].first + 1;
    for (size_t i = 0; i < count; i++)
        take_stream(store, &contest, &ranges[i]);
    for (int method = 0; method < METHOD_COUNT; method++)
        comparison->methods[method] = scorer_finish(contest.scorers[method], jitter_ns);
    free(ranges);
}
