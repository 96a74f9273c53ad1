/* Distributions in bounded memory. Both types are plain data, and may be copied. */
#ifndef CLI_PLOT_DISTRIBUTION_H
#define CLI_PLOT_DISTRIBUTION_H

#include "cli/plot/plot.h"
#include "common/host/rng.h"
#include "common/host/stats.h"

#define DISTRIBUTION_POOL 32768
#define DISTRIBUTION_STEPS 100
#define DISTRIBUTION_TAIL 40 /* further steps, within the last hundredth */

/* Signed values: all of them up to DISTRIBUTION_POOL, then a fair sample. All zero to begin. */
struct distribution_pool {
    uint64_t seen;
    struct rng rng;
    float values[DISTRIBUTION_POOL];
};

/* Ignores NAN and infinities. */
void distribution_add(struct distribution_pool *pool, double value);

/* The value that `share` of them lie below; NAN if there are none. */
double distribution_quantile(const struct distribution_pool *pool, double share);

/*
 * Adds the outline of a histogram of all but the outermost values, as shares of all for each unit
 * of x. Values that come in steps of `grain` get bins of whole steps; it may be 0.
 */
void distribution_plot_density(const struct distribution_pool *pool, struct plot_series *series,
                               double grain);

/* Adds the density of a normal law, or of its absolute value if it is `folded` at a mean of 0. */
void distribution_plot_normal(struct plot_series *series, double mean, double std, bool folded);

/* Quantiles of absolute values, up to the very greatest. */
struct distribution_curve {
    size_t count;
    double share[DISTRIBUTION_STEPS + DISTRIBUTION_TAIL + 1],
        value[DISTRIBUTION_STEPS + DISTRIBUTION_TAIL + 1];
    struct stats_summary summary;
};

struct distribution_curve distribution_curve_of(const struct stats *stats);

/* Of the values that it keeps, with the negative ones taken as 0. */
struct distribution_curve distribution_curve_of_pool(const struct distribution_pool *pool);

/* Adds the percentage of values at or below each x. */
void distribution_plot_below(const struct distribution_curve *curve, struct plot_series *series);

/* Adds how many of `total` values are at or above each x, in percent, from `least_x` on. */
void distribution_plot_above(const struct distribution_curve *curve, struct plot_series *series,
                             double total, double least_x);

#endif
