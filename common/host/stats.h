/* Mean, deviation, 99th percentile and maximum of absolute values, in bounded memory. */
#ifndef COMMON_HOST_STATS_H
#define COMMON_HOST_STATS_H

#include <stddef.h>
#include <stdint.h>

/* Quantiles are exact up to this many values, and within 0.2% beyond. */
#define STATS_EXACT 8192

/* Starts zeroed and grows with use, to 64 KiB at most. */
struct stats {
    uint64_t count;
    double origin, sum, sum_squares; /* sums are about the first value, to keep their digits */
    double max;
    size_t exact_limit; /* 0 means STATS_EXACT; set it lower first when keeping thousands */
    double *values;
    uint32_t *bins; /* replace `values` past the limit */
    int32_t first_bin, bin_count;
};

/* All but `count` are NAN when there are no values. `std` divides by the count. */
struct stats_summary {
    uint64_t count;
    double mean, std, p99, max;
};

/* Adds the absolute value; ignores NAN and infinities. */
void stats_add(struct stats *stats, double value);

/* Interpolates between ranks, as NumPy does. `share` is 0 to 1. More values may be added later. */
double stats_quantile(const struct stats *stats, double share);

struct stats_summary stats_summarise(const struct stats *stats);

/* Frees its memory and leaves it zeroed. */
void stats_free(struct stats *stats);

#endif
