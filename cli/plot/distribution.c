#include "cli/plot/distribution.h"

#include "cli/plot/scale.h"
#include "common/host/fault.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define BINS 60   /* at most, or one or two more */
#define FENCE 3.0 /* Tukey's "far out": this many times the middle half, beyond it */

void distribution_add(struct distribution_pool *pool, double value)
{
    if (!isfinite((float)value))
        return;
    const uint64_t at =
        pool->seen < DISTRIBUTION_POOL ? pool->seen : rng_next(&pool->rng) % pool->seen;

    pool->seen++;
    if (at < DISTRIBUTION_POOL)
        pool->values[at] = (float)value;
}

static size_t kept(const struct distribution_pool *pool)
{
    return pool->seen < DISTRIBUTION_POOL ? (size_t)pool->seen : DISTRIBUTION_POOL;
}

static int by_value(const void *a, const void *b)
{
    return (*(const float *)a > *(const float *)b) - (*(const float *)a < *(const float *)b);
}

double distribution_quantile(const struct distribution_pool *pool, double share)
{
    const size_t count = kept(pool);

    if (!count)
        return NAN;
    float *sorted =
        memcpy(must_allocate(count, sizeof *sorted), pool->values, count * sizeof(float));
    qsort(sorted, count, sizeof *sorted, by_value);
    const double value = sorted[lround(share * (double)(count - 1))];

    free(sorted);
    return value;
}

void distribution_plot_density(const struct distribution_pool *pool, struct plot_series *series,
                               double grain)
{
    if (!pool->seen)
        return;
    const double lower = distribution_quantile(pool, 0.25),
                 upper = distribution_quantile(pool, 0.75);
    const double reach = FENCE * fmax(upper - lower, grain);
    const double low = fmax(lower - reach, distribution_quantile(pool, 0));
    const double high = fmin(upper + reach, distribution_quantile(pool, 1));
    const double wanted = fmax((high - low) / fmin(BINS, 2 * sqrt((double)pool->seen)), 1e-9);
    const double width = grain > 0 ? grain * ceil(wanted / grain) : scale_round_up(wanted);
    /* Edges lie between the steps, not on them. */
    const double start = (floor(low / width) * width) - (grain > 0 ? grain : width) / 2;
    const size_t bins = (size_t)((high - start) / width) + 1;
    double *counts = must_allocate(bins, sizeof *counts);

    for (size_t i = 0; i < kept(pool); i++) {
        const double bin = (pool->values[i] - start) / width;

        if (bin >= 0 && bin < (double)bins)
            counts[(size_t)bin]++;
    }
    plot_add_point(series, start, 0);
    for (size_t bin = 0; bin < bins; bin++) {
        const double density = counts[bin] / (double)kept(pool) / width;

        plot_add_point(series, start + (double)bin * width, density);
        plot_add_point(series, start + (double)(bin + 1) * width, density);
    }
    plot_add_point(series, start + (double)bins * width, 0);
    free(counts);
}

void distribution_plot_normal(struct plot_series *series, double mean, double std, bool folded)
{
    for (int tenths = folded ? 0 : -40; tenths <= 40; tenths++)
        plot_add_point(series, mean + std * tenths / 10,
                       (1 + folded) * exp(-tenths * tenths / 200.0) / (std * sqrt(2 * M_PI)));
}

static void add_share(struct distribution_curve *curve, const struct stats *stats, double share)
{
    curve->share[curve->count] = share;
    curve->value[curve->count++] = share < 1 ? stats_quantile(stats, share) : stats->max;
}

struct distribution_curve distribution_curve_of(const struct stats *stats)
{
    struct distribution_curve curve = {.summary = stats_summarise(stats)};

    if (!stats->count)
        return curve;
    for (int step = 0; step < DISTRIBUTION_STEPS; step++)
        add_share(&curve, stats, (double)step / DISTRIBUTION_STEPS);
    for (int step = 1; step <= DISTRIBUTION_TAIL; step++) {
        const double above = pow(10, -step / 8.0) / DISTRIBUTION_STEPS;

        if (above * (double)stats->count > 1)
            add_share(&curve, stats, 1 - above);
    }
    add_share(&curve, stats, 1);
    return curve;
}

struct distribution_curve distribution_curve_of_pool(const struct distribution_pool *pool)
{
    struct stats stats = {0};

    for (size_t i = 0; i < kept(pool); i++)
        stats_add(&stats, fmaxf(pool->values[i], 0));
    const struct distribution_curve curve = distribution_curve_of(&stats);

    stats_free(&stats);
    return curve;
}

void distribution_plot_below(const struct distribution_curve *curve, struct plot_series *series)
{
    for (size_t i = 0; i < curve->count; i++)
        plot_add_point(series, curve->value[i], 100 * curve->share[i]);
}

void distribution_plot_above(const struct distribution_curve *curve, struct plot_series *series,
                             double total, double least_x)
{
    for (size_t i = 0; i < curve->count; i++) {
        const double above = 1 + (1 - curve->share[i]) * ((double)curve->summary.count - 1);

        if (curve->value[i] >= least_x)
            plot_add_point(series, curve->value[i], 100 * above / total);
    }
}
