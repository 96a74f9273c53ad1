#include "cli/trace/scorer.h"

#include "common/host/fault.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DIVISOR_MAX 1000000000000

static void drop_states(struct trace_scorer *scorer)
{
    for (int method = 0; method < METHOD_COUNT; method++) {
        if (scorer->score[method].state)
            method_destroy(scorer->score[method].state);
        scorer->score[method].state = NULL;
    }
}

/* The estimators hold errors in 30 bits, so jitter of a good part of a second needs a larger unit.
 */
static int64_t divisor_for(double slack, double units_per_s)
{
    int64_t divisor = 1;

    while (slack > ESTIMATOR_SLACK_NS * 1.001e-9 * units_per_s &&
           slack / (double)divisor > 0x1p26 && divisor < DIVISOR_MAX)
        divisor *= 10;
    return divisor;
}

void trace_scorer_set_noise(struct trace_scorer *scorer, double tick, double slack)
{
    const bool young = scorer->rounds < TRACE_EARLY_ROUNDS;

    if (!young && slack == scorer->slack)
        return;

    const uint32_t whole = (uint32_t)fmin(round(tick), UINT32_MAX);
    if (young && (whole != scorer->method.tick || slack != scorer->slack)) {
        scorer->method.tick = whole;
        scorer->divisor = divisor_for(slack, scorer->method.units_per_s);
        drop_states(scorer);
    }
    scorer->slack = slack;
    scorer->method.slack_s = slack / scorer->method.units_per_s;
    for (int method = 0; method < METHOD_COUNT; method++)
        if (scorer->score[method].state)
            method_set_slack(scorer->score[method].state, scorer->method.slack_s);
}

static const struct method_result *update(const struct trace_scorer *scorer,
                                          struct method_state *state, const struct pair *pairs,
                                          uint8_t count)
{
    struct pair scaled[BURST_MAX];

    if (scorer->divisor == 1)
        return method_update(state, pairs, count);
    for (uint8_t i = 0; i < count; i++)
        scaled[i] = (struct pair){
            {pairs[i].at.x / scorer->divisor, pairs[i].at.y / scorer->divisor}, pairs[i].index};
    return method_update(state, scaled, count);
}

static struct method_state *catch_up(const struct trace_scorer *scorer, enum method method)
{
    struct method_setup setup = scorer->method;

    setup.method = method;
    setup.units_per_s /= (double)scorer->divisor;
    setup.tick = (uint32_t)(setup.tick / scorer->divisor);
    struct method_state *state = method_create(&setup);
    for (size_t round = 0, at = 0; at < scorer->early_count; at += scorer->early_size[round++])
        update(scorer, state, scorer->early + at, scorer->early_size[round]);
    return state;
}

static void remember(struct trace_scorer *scorer, const struct pair *pairs, uint8_t count)
{
    if (scorer->rounds < TRACE_EARLY_ROUNDS) {
        scorer->early = must_resize(scorer->early, scorer->early_count + count, sizeof *pairs);
        memcpy(scorer->early + scorer->early_count, pairs, count * sizeof *pairs);
        scorer->early_count += count;
        scorer->early_size[scorer->rounds] = count;
    }
    scorer->rounds++;
}

static struct method_result without_pairs(const struct trace_scorer *scorer,
                                          const struct method_result *before)
{
    return (struct method_result){.skew_ppb = scorer->rounds ? before->skew_ppb : NAN,
                                  .skew_bound_ppb = scorer->rounds ? before->skew_bound_ppb : NAN,
                                  .prediction_error_ns = NAN,
                                  .prediction_bound_ns = NAN,
                                  .skipped = true};
}

void trace_scorer_update(struct trace_scorer *scorer, const struct pair *pairs, uint8_t count,
                         uint8_t outliers)
{
    for (int method = 0; method < METHOD_COUNT; method++) {
        struct trace_score *score = &scorer->score[method];

        if (!scorer->setup->methods[method])
            continue;
        if (count && !score->state)
            score->state = catch_up(scorer, method);
        score->latest = count ? *update(scorer, score->state, pairs, count)
                              : without_pairs(scorer, &score->latest);
        if (scorer->unconfirmed)
            score->latest.skew_bound_ppb = NAN;
        score->used += score->latest.used;
        score->rejected += score->latest.rejected;
        score->jumps += score->latest.restarted;
        score->latest.rejected += outliers;
        if (scorer->rounds >= scorer->setup->unscored_rounds)
            stats_add(&score->prediction_error_ns, score->latest.prediction_error_ns);
    }
    if (count)
        remember(scorer, pairs, count);
}

void trace_scorer_restart(struct trace_scorer *scorer)
{
    drop_states(scorer);
    scorer->rounds = 0;
    scorer->early_count = 0;
}

void trace_scorer_free(struct trace_scorer *scorer)
{
    drop_states(scorer);
    for (int method = 0; method < METHOD_COUNT; method++)
        stats_free(&scorer->score[method].prediction_error_ns);
    free(scorer->early);
}
