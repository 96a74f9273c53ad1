#include "common/host/stats.h"

#include "common/host/fault.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A positive double's top bits rise with its value: the exponent and 8 more name a bin. */
#define BIN_SHIFT 44
#define OCTAVE_BINS 256
/* Values more than 32 octaves below the largest share the lowest bin. */
#define MAX_BINS (32 * OCTAVE_BINS)

static int32_t bin_of(double value)
{
    uint64_t bits;

    memcpy(&bits, &value, sizeof bits);
    return (int32_t)(bits >> BIN_SHIFT);
}

static double bin_middle(int32_t bin)
{
    const uint64_t bits = (uint64_t)bin << BIN_SHIFT | UINT64_C(1) << (BIN_SHIFT - 1);
    double value;

    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Widens the histogram, by whole octaves, to hold `bin` and the maximum. */
static void widen(struct stats *stats, int32_t bin)
{
    const int32_t end = (bin_of(stats->max) / OCTAVE_BINS + 1) * OCTAVE_BINS;
    int32_t first = bin / OCTAVE_BINS * OCTAVE_BINS;

    if (stats->bins && stats->first_bin < first)
        first = stats->first_bin;
    if (first < end - MAX_BINS)
        first = end - MAX_BINS;
    uint32_t *bins = must_allocate((size_t)(end - first), sizeof *bins);
    for (int32_t i = 0; stats->bins && i < stats->bin_count; i++)
        bins[stats->first_bin + i > first ? stats->first_bin + i - first : 0] += stats->bins[i];
    free(stats->bins);
    stats->bins = bins;
    stats->first_bin = first;
    stats->bin_count = end - first;
}

/* Zeros are not binned: they are the part of the count that the bins lack. */
static void add_to_bins(struct stats *stats, double value)
{
    const int32_t bin = bin_of(value);

    if (value == 0)
        return;
    if (!stats->bins || bin >= stats->first_bin + stats->bin_count ||
        (bin < stats->first_bin && stats->bin_count < MAX_BINS))
        widen(stats, bin);
    stats->bins[bin > stats->first_bin ? bin - stats->first_bin : 0]++;
}

void stats_add(struct stats *stats, double value)
{
    if (!isfinite(value))
        return;
    const size_t limit = stats->exact_limit ? stats->exact_limit : STATS_EXACT;
    const uint64_t index = stats->count++;

    value = fabs(value);
    if (index == 0)
        stats->origin = value;
    stats->sum += value - stats->origin;
    stats->sum_squares += (value - stats->origin) * (value - stats->origin);
    if (value > stats->max)
        stats->max = value;
    if (index < limit) {
        if ((index & (index - 1)) == 0)
            stats->values = must_resize(stats->values, (size_t)index * 2, sizeof *stats->values);
        stats->values[index] = value;
        return;
    }
    if (stats->values) {
        for (size_t i = 0; i < limit; i++)
            add_to_bins(stats, stats->values[i]);
        free(stats->values);
        stats->values = NULL;
    }
    add_to_bins(stats, value);
}

static int ascending(const void *a, const void *b)
{
    const double x = *(const double *)a, y = *(const double *)b;

    return (x > y) - (x < y);
}

static double at_rank(const struct stats *stats, uint64_t rank)
{
    uint64_t below = stats->count;

    if (stats->values)
        return stats->values[rank];
    for (int32_t i = stats->bin_count - 1; i >= 0; i--) {
        below -= stats->bins[i];
        if (below <= rank)
            return fmin(bin_middle(stats->first_bin + i), stats->max);
    }
    return 0;
}

double stats_quantile(const struct stats *stats, double share)
{
    if (!stats->count)
        return NAN;
    if (stats->values)
        qsort(stats->values, (size_t)stats->count, sizeof *stats->values, ascending);
    const double rank = share * (double)(stats->count - 1);
    const double low = at_rank(stats, (uint64_t)rank);

    return low + (at_rank(stats, (uint64_t)ceil(rank)) - low) * (rank - floor(rank));
}

struct stats_summary stats_summarise(const struct stats *stats)
{
    if (!stats->count)
        return (struct stats_summary){0, NAN, NAN, NAN, NAN};
    const double shift = stats->sum / (double)stats->count;
    const double variance = stats->sum_squares / (double)stats->count - shift * shift;

    return (struct stats_summary){stats->count, stats->origin + shift, sqrt(fmax(variance, 0)),
                                  stats_quantile(stats, 0.99), stats->max};
}

void stats_free(struct stats *stats)
{
    free(stats->values);
    free(stats->bins);
    *stats = (struct stats){0};
}
