/* Cleaning one burst: which of its pairs agree with each other and with a line. */
#ifndef COMMON_SYNC_BURST_H
#define COMMON_SYNC_BURST_H

#include "common/sync/ranking.h"

struct burst {
    const struct pair XDATA *pairs;
    uint8_t count;
    struct ranking residuals; /* set by burst_compare(), which the other functions need */

    /* Set by burst_clean(). */
    struct pair sum; /* of the clean pairs; its index is their number, at least 1 */
    struct point mean;
};

/* Takes the line out of the pairs, so that a skew does not pass for disagreement. */
void burst_compare(struct burst XDATA *burst, const struct line XDATA *line);

/* The pair of median residual: a rough reading that needs no knowledge of the noise. */
const struct point XDATA *burst_median(const struct burst XDATA *burst);

/* One pair's deviation, from the closest majority of two pairs or more. */
uint32_t burst_scatter(const struct burst XDATA *burst);

/*
 * Keeps the largest group that spans at most `width`. A group within `gate` of the line counts a
 * pair and a half more, and ties go to the nearest. With a gate of 0 the line's offset means
 * nothing and ties go to the earliest, since stamps are more often late.
 */
void burst_clean(struct burst XDATA *burst, uint32_t width, uint32_t gate);

/* The mean of `count` points from their sum, which may have overflowed, and any one of them. */
void burst_mean(struct point XDATA *mean, const struct point XDATA *sum, uint8_t count,
                const struct point XDATA *member);

#endif
