/* A value over time in bounded memory: equal spans, each with its least, mean and greatest. */
#ifndef CLI_PLOT_TREND_H
#define CLI_PLOT_TREND_H

#include "cli/plot/plot.h"

struct trend_bucket {
    double count, time_sum_s, sum, low, high;
};

struct trend {
    double start_s, width_s;
    size_t size;
    struct trend_bucket *buckets; /* NULL until the first value */
};

/* At most `size` spans, which is 2 or more. They widen if a time comes after `start_s + span_s`. */
struct trend trend_begin(double start_s, double span_s, size_t size);
void trend_free(struct trend *trend);

/* In any order. Ignores NAN and infinities. */
void trend_add(struct trend *trend, double time_s, double value);
void trend_add_all(struct trend *trend, const struct trend *more);

/* Over all its values; NAN if there are none. */
double trend_mean(const struct trend *trend);

struct time_unit {
    const char *label; /* for an axis */
    double seconds;
};

/* The unit that suits an axis ending at this time. */
struct time_unit trend_time_unit(double end_s);

/* Adds a point for each span, with `level` taken off, and breaks the line where data is lacking. */
void trend_plot(const struct trend *trend, struct plot_series *series, struct time_unit unit,
                double level);

#endif
