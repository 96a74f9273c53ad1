#include "daemon/analysis/kalman.h"

#include <math.h>

#define SKEW_ONE 0x1p40
#define FIRST_WALK_PER_S 1e-18 /* 1 ppb in the root of a second; the innovations correct it */
#define WALK_RANGE 1e8         /* how far they may, either way */
#define WALK_GAIN 0.1
#define SURPRISE_MAX 9.0
#define DEVIATIONS_95 1.96
#define LONE_MARGIN 2.0 /* the filter remembers more rounds than the learnt bound allows for */

static double between(const int64_t *from, const int64_t *to)
{
    int64_t difference;

    wide_diff(&difference, to, from);
    return (double)difference;
}

static double slope_between(const struct point *from, const struct point *to)
{
    const double span = between(&from->x, &to->x);

    return span > 0 ? (between(&from->y, &to->y) - span) / span : 0;
}

/* The sample variance of a burst's offsets, with `skew` taken out. */
static double burst_variance(const struct pair *pairs, uint8_t count, double skew)
{
    double sum = 0;
    double squares = 0;

    for (uint8_t i = 0; i < count; i++) {
        const double span = between(&pairs->at.x, &pairs[i].at.x);
        const double offset = between(&pairs->at.y, &pairs[i].at.y) - span - span * skew;

        sum += offset;
        squares += offset * offset;
    }
    return count > 1 ? (squares - sum * sum / count) / (count - 1) : 0;
}

static double median(const double *values, uint32_t count)
{
    double sorted[WINDOW_MAX] = {0};

    for (uint32_t i = 0; i < count; i++) {
        uint32_t at = i;

        for (; at && sorted[at - 1] > values[i]; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = values[i];
    }
    return sorted[(count - 1) / 2];
}

/* A late stamp widens its own burst's variance, so that the filter all but ignores the round. */
static double measurement_variance(struct kalman *kalman, const struct estimator *estimator,
                                   double slope, double span)
{
    const uint8_t window = estimator->config.window;
    const double tick = estimator->config.tick;
    const double bend = (slope - kalman->last_slope) * span;
    const double own = burst_variance(estimator->pairs, estimator->count, slope);

    /* A lone pair has no variance; a second difference of offsets has six times that of one. */
    kalman->variance[kalman->variances++ % window] = estimator->count > 1 ? own : bend * bend / 6;
    const double usual =
        median(kalman->variance, kalman->variances < window ? kalman->variances : window);
    return fmax(fmax(own, usual), tick * tick / 6) / estimator->count;
}

static void correct(struct kalman *kalman, struct estimate *estimate, double noise)
{
    struct line *line = &estimate->line;
    const double t = between(&line->anchor.x, &estimate->heard.x);
    const double gained = kalman->walk * t;
    const double p00 = kalman->offset_variance +
                       t * (2 * kalman->covariance + t * (kalman->skew_variance + gained / 3));
    const double p01 = kalman->covariance + t * (kalman->skew_variance + gained / 2);
    const double total = p00 + noise;
    const double error = estimate->innovation = line_residual(line, &estimate->heard);
    const double skew = (double)line->skew + p01 / total * error * SKEW_ONE;

    line->anchor = estimate->heard;
    wide_add32(&line->anchor.y, (int32_t)lround(-noise / total * error));
    line->skew = llround(fmax(-SKEW_ONE / 16, fmin(skew, SKEW_ONE / 16)));
    kalman->offset_variance = p00 * noise / total;
    kalman->covariance = p01 * noise / total;
    kalman->skew_variance = fmax(0, kalman->skew_variance + gained - p01 * p01 / total);

    kalman->walk *= exp(WALK_GAIN * (fmin(error * error / total, SURPRISE_MAX) - 1));
    kalman->walk =
        fmax(kalman->first_walk / WALK_RANGE, fmin(kalman->walk, kalman->first_walk * WALK_RANGE));
}

static void filter(struct kalman *kalman, struct estimator *estimator)
{
    struct estimate *estimate = &estimator->estimate;
    struct point sum = {0};

    for (uint8_t i = 0; i < estimator->count; i++)
        point_add(&sum, &estimator->pairs[i].at);
    burst_mean(&estimate->heard, &sum, estimator->count, &estimator->pairs->at);
    estimate->used = estimator->count;
    estimator->memory = estimator->config.window;
    if (!estimator->started) {
        *kalman = (struct kalman){.walk = kalman->first_walk, .first_walk = kalman->first_walk};
        kalman->offset_variance = burst_variance(estimator->pairs, estimator->count, 0);
        return;
    }

    const double span = fmax(1, between(&estimator->last.x, &estimate->heard.x));
    const double slope = slope_between(&estimator->last, &estimate->heard);
    if (estimate->flags & ESTIMATE_HAS_SKEW) {
        correct(kalman, estimate, measurement_variance(kalman, estimator, slope, span));
    } else {
        kalman->last_slope = slope;
        const double noise = measurement_variance(kalman, estimator, slope, span);

        line_through(&estimate->line, &estimator->last, &estimate->heard);
        kalman->skew_variance = (kalman->offset_variance + noise) / (span * span);
        kalman->offset_variance = noise;
        kalman->covariance = noise / span;
        estimate->flags |= ESTIMATE_HAS_SKEW;
    }
    kalman->last_slope = slope;
}

void kalman_init(struct kalman *kalman, double units_per_s)
{
    *kalman = (struct kalman){.first_walk = FIRST_WALK_PER_S / units_per_s};
}

void kalman_update(struct kalman *kalman, struct estimator *estimator, const struct pair *pairs,
                   uint8_t count)
{
    if (!estimator_admit(estimator, pairs, count))
        return;
    filter(kalman, estimator);
    estimator_conclude(estimator);

    /* Lone pairs tell the filter too little of the noise for its covariance to be trusted alone. */
    const double least = count > 1 ? 0 : LONE_MARGIN * estimator->estimate.skew_bound;
    const double own = DEVIATIONS_95 * sqrt(kalman->skew_variance) * SKEW_ONE;
    estimator->estimate.skew_bound = (uint32_t)fmin(fmax(own, least), NARROW_MAX);
}
