#include "common/sync/estimator.h"

#include "common/bytes.h"
#include "common/sync/methods.h"

/* How far the offset may move, in 65536ths of the time passed, before it is a break. */
#define LEEWAY_NO_SKEW 2048 /* 3%: three times the largest skew */
#define LEEWAY_WITH_SKEW 64 /* 1000 ppm off the line */

static uint8_t window_of(const struct estimator_config XDATA *config)
{
    return config->method == METHOD_DIRECT || config->method == METHOD_AUTO ? 2 : config->window;
}

uint16_t estimator_history_size(const struct estimator_config XDATA *config)
{
    if (config->method == METHOD_MLE_PAPER)
        return (uint16_t)((uint16_t)config->window * config->burst);
    return (uint16_t)(window_of(config) + config->burst);
}

static void forget(struct estimator XDATA *estimator)
{
    bytes_clear(&estimator->kept, sizeof *estimator - offsetof(struct estimator, kept));
    bytes_clear(&estimator->estimate, sizeof estimator->estimate);
    estimator->estimate.offset_bound = NARROW_MAX;
}

void estimator_init(struct estimator XDATA *estimator, const struct estimator_config XDATA *config,
                    struct pair XDATA *history)
{
    bytes_copy(&estimator->config, config, sizeof *config);
    estimator->config.window = window_of(config);
    estimator->history = history;
    forget(estimator);
}

/* Whether any pair of the round could come after `before` on the same two clocks. */
static bool follows(const struct estimator XDATA *estimator, const struct point XDATA *before,
                    bool with_skew)
{
    SCRATCH struct point span;
    SCRATCH int64_t expected;
    const struct pair XDATA *pair = estimator->pairs;

    for (uint8_t left = estimator->count; left; left--, pair++) {
        point_copy(&span, &pair->at);
        point_sub(&span, before);
        if (wide_narrow(&span.x) <= 0)
            continue;
        if (with_skew) {
            line_at(&estimator->estimate.line, &expected, &pair->at.x);
            wide_diff(&span.y, &pair->at.y, &expected);
        } else {
            wide_sub(&span.y, &span.x);
        }
        wide_abs(&span.y);
        wide_mul32(&span.x, with_skew ? LEEWAY_WITH_SKEW : LEEWAY_NO_SKEW, 2);
        if (wide_since(&span.y, &span.x) <= (int32_t)estimator->config.slack)
            return true;
    }
    return false;
}

static bool is_outdated(const struct estimator XDATA *estimator)
{
    return estimator->config.method == METHOD_AUTO && estimator->bank.rounds &&
           !estimator->suspect.rounds &&
           filter_bank_is_outdated(&estimator->bank, &estimator->pairs->at);
}

/* One round that breaks with the past is a bad stamp; a second that follows it is a restart. */
static bool check_continuity(struct estimator XDATA *estimator)
{
    struct estimate XDATA *estimate = &estimator->estimate;

    if (!estimator->started ||
        follows(estimator, &estimator->last, estimate->flags && !estimator->outdated))
        return true;
    if (!estimator->broken || !follows(estimator, &estimator->stray, false)) {
        estimate->flags |= ESTIMATE_SKIPPED;
        return false;
    }
    forget(estimator);
    estimate->flags = ESTIMATE_RESTARTED;
    return true;
}

/* Even a round that is not believed counts against the prediction, if the error can be told. */
static void score_prediction(struct estimator XDATA *estimator)
{
    struct estimate XDATA *estimate = &estimator->estimate;

    if (!(estimate->flags & ESTIMATE_HAS_SKEW) ||
        wide_since(&estimate->heard.x, &estimator->last.x) <= 0)
        return;
    estimate->innovation = line_residual(&estimate->line, &estimate->heard);
    if (narrow_abs(estimate->innovation) < NARROW_MAX) {
        estimate->prediction_error = estimate->innovation;
        estimate->flags |= ESTIMATE_PREDICTED;
    }
}

bool estimator_admit(struct estimator XDATA *estimator, const struct pair XDATA *pairs,
                     uint8_t count)
{
    struct estimate XDATA *estimate = &estimator->estimate;

    estimator->pairs = pairs;
    estimator->count = count < estimator->config.burst ? count : estimator->config.burst;
    estimate->flags &= ESTIMATE_HAS_SKEW;
    estimate->prediction_error = 0;
    estimate->innovation = 0;
    estimate->used = 0;

    estimator->outdated = is_outdated(estimator);
    estimator->broken = !check_continuity(estimator);
    point_copy(&estimate->heard, &pairs->at);
    point_copy(&estimator->stray, &pairs->at);
    score_prediction(estimator);
    return !estimator->broken;
}

static void bound_skew(struct estimator XDATA *estimator)
{
    struct estimate XDATA *estimate = &estimator->estimate;
    struct uncertainty XDATA *uncertainty = &estimator->uncertainty;
    const bool uneven = estimator->config.method == METHOD_AUTO && estimator->bank.uneven;

    /* Within a clump the skew hardly changes, which says nothing of its error. */
    if (uneven && estimator->bank.close_rounds && uncertainty->skews)
        return;
    if (!uncertainty->skews)
        uncertainty_begin(uncertainty, outlier_gate_noise(&estimator->gate, estimator->config.tick),
                          &estimator->last, &estimate->heard);
    estimate->skew_bound = uncertainty_track(uncertainty, &estimate->line, estimator->memory);
    /* Clumps give the trackers a longer memory than they count. */
    if (uneven)
        estimate->skew_bound = narrow_times(estimate->skew_bound / 2 + 1, 3);
}

void estimator_conclude(struct estimator XDATA *estimator)
{
    struct estimate XDATA *estimate = &estimator->estimate;
    struct recent XDATA *innovations = &estimator->uncertainty.innovations;

    if (estimate->flags & ESTIMATE_SKIPPED)
        return;
    if (estimate->flags & ESTIMATE_PREDICTED) {
        recent_add(innovations, estimate->innovation);
        estimate->offset_bound = recent_bound(innovations, estimator->config.tick);
    }
    if (estimate->flags & ESTIMATE_HAS_SKEW)
        bound_skew(estimator);
    point_copy(&estimator->last, &estimate->heard);
    estimator->started = true;
}

void estimator_update(struct estimator XDATA *estimator, const struct pair XDATA *pairs,
                      uint8_t count)
{
    if (!estimator_admit(estimator, pairs, count))
        return;
    if (estimator->config.method <= METHOD_LR)
        lr_update(estimator);
    else if (estimator->config.method == METHOD_MLE_PAPER)
        paper_update(estimator);
    else
        mle_update(estimator);
    estimator_conclude(estimator);
}
