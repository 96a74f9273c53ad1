#include "cli/trace/scorer.h"

#include "common/host/fault.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void drop_states(struct trace_scorer *scorer)
{
    for (int method = 0; method < METHOD_COUNT; method++) {
        if (scorer->score[method].state)
            method_destroy(scorer->score[method].state);
        scorer->score[method].state = NULL;
    }
}

void trace_scorer_set_tick(struct trace_scorer *scorer, double tick)
{
    const uint32_t whole = (uint32_t)fmin(round(tick), UINT32_MAX);

    if (scorer->rounds >= TRACE_EARLY_ROUNDS || whole == scorer->method.tick)
        return;
    scorer->method.tick = whole;
    drop_states(scorer);
}

static struct method_state *catch_up(const struct trace_scorer *scorer, enum method method)
{
    struct method_setup setup = scorer->method;

    setup.method = method;
    struct method_state *state = method_create(&setup);
    for (size_t round = 0, at = 0; at < scorer->early_count; at += scorer->early_size[round++])
        method_update(state, scorer->early + at, scorer->early_size[round]);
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
        score->latest = count ? *method_update(score->state, pairs, count)
                              : without_pairs(scorer, &score->latest);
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
