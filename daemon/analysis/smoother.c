#include "daemon/analysis/smoother.h"

#include <math.h>

/* The wander's variance, in ppb^2 a second: from a good crystal in a cellar to sun and cloud. */
#define WANDER_LEAST 0.03
#define WANDER_STEP 5.0
#define WANDER_COUNT 9

/* An offset and a rate, with their covariance. */
struct state {
    double x, v;
    double xx, xv, vv;
};

static struct state predict(struct state s, double step_s, double wander)
{
    return (struct state){s.x + s.v * step_s, s.v,
                          s.xx + step_s * (2 * s.xv + step_s * (s.vv + wander * step_s / 3)),
                          s.xv + step_s * (s.vv + wander * step_s / 2), s.vv + wander * step_s};
}

/* Adds the log of the point's likelihood to `fit`. */
static struct state update(struct state s, const struct smoother_point *point, double *fit)
{
    const double spread = s.xx + point->variance_ns2, miss = point->offset_ns - s.x;
    const double kept = point->variance_ns2 / spread;

    *fit -= (log(spread) + miss * miss / spread) / 2;
    return (struct state){s.x + s.xx / spread * miss, s.v + s.xv / spread * miss, s.xx * kept,
                          s.xv * kept, s.vv - s.xv * s.xv / spread};
}

/* What two points say at the second, when nothing was known before. */
static struct state start(const struct smoother_point *a, const struct smoother_point *b,
                          double wander)
{
    const double step_s = b->time_s - a->time_s;

    return (struct state){b->offset_ns, (b->offset_ns - a->offset_ns) / step_s, b->variance_ns2,
                          b->variance_ns2 / step_s,
                          (a->variance_ns2 + b->variance_ns2) / (step_s * step_s) +
                              wander * step_s / 3};
}

/* The filtered state `s`, given what is known of the state `step_s` later. */
static struct smoothed step_back(struct state s, struct smoothed later, double step_s,
                                 double wander)
{
    const struct state ahead = predict(s, step_s, wander);
    const double det = ahead.xx * ahead.vv - ahead.xv * ahead.xv;
    const double dx = later.offset_ns - ahead.x, dv = later.rate_ppb - ahead.v;
    const double a = (ahead.vv * dx - ahead.xv * dv) / det;
    const double b = (ahead.xx * dv - ahead.xv * dx) / det + a * step_s;

    return (struct smoothed){s.x + s.xx * a + s.xv * b, s.v + s.xv * a + s.vv * b};
}

/* For `at` from 1 on. Sets the log of the points' likelihood. */
static struct smoothed smooth(const struct smoother_point *points, size_t count, size_t at,
                              double wander, double *fit)
{
    struct state states[SMOOTHER_POINTS_MAX];
    size_t i = 1;

    *fit = 0;
    states[1] = start(&points[0], &points[1], wander);
    for (; i + 1 < count; i++)
        states[i + 1] = update(predict(states[i], points[i + 1].time_s - points[i].time_s, wander),
                               &points[i + 1], fit);

    struct smoothed smoothed = {states[i].x, states[i].v};
    for (; i > at; i--)
        smoothed =
            step_back(states[i - 1], smoothed, points[i].time_s - points[i - 1].time_s, wander);
    return smoothed;
}

static struct smoothed blend(const struct smoother_point *points, size_t count, size_t at)
{
    struct smoothed each[WANDER_COUNT], sum = {0, 0};
    double fits[WANDER_COUNT], best = -INFINITY, weights = 0, wander = WANDER_LEAST;

    for (size_t i = 0; i < WANDER_COUNT; i++) {
        each[i] = smooth(points, count, at, wander, &fits[i]);
        best = fmax(best, fits[i]);
        wander *= WANDER_STEP;
    }
    for (size_t i = 0; i < WANDER_COUNT; i++) {
        const double weight = exp(fits[i] - best);

        sum.offset_ns += weight * each[i].offset_ns;
        sum.rate_ppb += weight * each[i].rate_ppb;
        weights += weight;
    }
    return (struct smoothed){sum.offset_ns / weights, sum.rate_ppb / weights};
}

struct smoothed smoother_at(const struct smoother_point *points, size_t count, size_t at)
{
    struct smoother_point reversed[SMOOTHER_POINTS_MAX] = {0};

    if (at)
        return blend(points, count, at);
    /* The filter has no state at its first point, but the model is the same backward. */
    for (size_t i = 0; i < count; i++) {
        reversed[i] = points[count - 1 - i];
        reversed[i].time_s = -reversed[i].time_s;
    }
    const struct smoothed last = blend(reversed, count, count - 1);
    return (struct smoothed){last.offset_ns, -last.rate_ppb};
}
