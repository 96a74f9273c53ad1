#include "cli/plot/trend.h"

#include "common/host/fault.h"
#include "common/host/stats.h"

#include <math.h>
#include <stdlib.h>

#define GAP_STEPS 5 /* a step this many times the usual one is a gap */

struct trend trend_begin(double start_s, double span_s, size_t size)
{
    return (struct trend){start_s, fmax(span_s, 1e-6) / ((double)size - 0.5), size, NULL};
}

void trend_free(struct trend *trend)
{
    free(trend->buckets);
    trend->buckets = NULL;
}

static void merge(struct trend_bucket *into, struct trend_bucket more)
{
    if (more.count == 0)
        return;
    into->low = into->count > 0 ? fmin(into->low, more.low) : more.low;
    into->high = into->count > 0 ? fmax(into->high, more.high) : more.high;
    into->count += more.count;
    into->time_sum_s += more.time_sum_s;
    into->sum += more.sum;
}

static void widen(struct trend *trend)
{
    for (size_t i = 1; i < trend->size; i++) {
        merge(&trend->buckets[i / 2], trend->buckets[i]);
        trend->buckets[i] = (struct trend_bucket){0};
    }
    trend->width_s *= 2;
}

static void add_bucket(struct trend *trend, struct trend_bucket bucket)
{
    const double elapsed_s = fmax(bucket.time_sum_s / bucket.count - trend->start_s, 0);

    if (!trend->buckets)
        trend->buckets = must_allocate(trend->size, sizeof *trend->buckets);
    while (elapsed_s / trend->width_s >= (double)trend->size)
        widen(trend);
    merge(&trend->buckets[(size_t)(elapsed_s / trend->width_s)], bucket);
}

void trend_add(struct trend *trend, double time_s, double value)
{
    if (isfinite(time_s) && isfinite(value))
        add_bucket(trend, (struct trend_bucket){1, time_s, value, value, value});
}

void trend_add_all(struct trend *trend, const struct trend *more)
{
    for (size_t i = 0; more->buckets && i < more->size; i++)
        if (more->buckets[i].count > 0)
            add_bucket(trend, more->buckets[i]);
}

double trend_mean(const struct trend *trend)
{
    struct trend_bucket all = {0};

    for (size_t i = 0; trend->buckets && i < trend->size; i++)
        merge(&all, trend->buckets[i]);
    return all.count > 0 ? all.sum / all.count : NAN;
}

struct time_unit trend_time_unit(double end_s)
{
    if (end_s > 4 * 86400)
        return (struct time_unit){"time (days)", 86400};
    if (end_s > 2 * 3600)
        return (struct time_unit){"time (h)", 3600};
    return end_s > 600 ? (struct time_unit){"time (min)", 60} : (struct time_unit){"time (s)", 1};
}

/* The first span from `index` on that has values, or the size. */
static size_t next_filled(const struct trend *trend, size_t index)
{
    while (index < trend->size && (!trend->buckets || trend->buckets[index].count == 0))
        index++;
    return index;
}

/* In spans. */
static double usual_step(const struct trend *trend)
{
    struct stats steps = {0};

    for (size_t at = next_filled(trend, 0), next; at < trend->size; at = next)
        if ((next = next_filled(trend, at + 1)) < trend->size)
            stats_add(&steps, (double)(next - at));
    const double usual = steps.count ? stats_quantile(&steps, 0.5) : 1;

    stats_free(&steps);
    return usual;
}

void trend_plot(const struct trend *trend, struct plot_series *series, struct time_unit unit,
                double level)
{
    const double gap = GAP_STEPS * usual_step(trend);
    bool first = true;

    for (size_t at = next_filled(trend, 0), next; at < trend->size; at = next) {
        const struct trend_bucket *bucket = &trend->buckets[at];
        struct plot_point point = {bucket->time_sum_s / bucket->count / unit.seconds,
                                   bucket->sum / bucket->count - level, bucket->low - level,
                                   bucket->high - level};

        next = next_filled(trend, at + 1);
        const bool last = next == trend->size || (double)(next - at) > gap;
        plot_add_range(series, point);
        /* A line needs two points to be seen. */
        if (first && last) {
            point.x += trend->width_s / unit.seconds;
            plot_add_range(series, point);
        }
        if (last)
            plot_add_point(series, NAN, NAN);
        first = last;
    }
}
