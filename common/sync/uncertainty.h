/* Error bounds learnt from how an estimator has fared, with no model of the noise. */
#ifndef COMMON_SYNC_UNCERTAINTY_H
#define COMMON_SYNC_UNCERTAINTY_H

#include "common/sync/line.h"

/* Whatever their distribution, a new error exceeds the largest of 19 old ones once in 20. */
#define RECENT_SIZE 19

struct recent {
    uint32_t size[RECENT_SIZE];
    uint8_t count;
    uint8_t next;
};

void recent_add(struct recent XDATA *recent, int32_t error);
/* How many of the recent errors were at least this large. */
uint8_t recent_reaching(const struct recent XDATA *recent, uint32_t size);
/* A 95% bound on the next error, at least `floor`. */
uint32_t recent_bound(const struct recent XDATA *recent, uint32_t floor);

#define UNCERTAINTY_LAGS 16

struct uncertainty {
    struct recent innovations;
    uint32_t skew[UNCERTAINTY_LAGS]; /* the low bits of recent skews */
    uint32_t change;                 /* the mean change between independent skews */
    uint32_t tail;                   /* its 95th percentile */
    uint8_t skews;                   /* how many were seen, up to a limit */
    uint8_t changes;                 /* that went into the mean, up to a limit */
    uint8_t above, below; /* how far recent changes have shown the mean to be out of date */
    uint8_t next;
    uint8_t run;  /* changes in a row of one sign */
    bool falling; /* that sign */
};

/* Guesses the first skew's error from a stamp's noise and the two rounds that it came from. */
void uncertainty_begin(struct uncertainty XDATA *uncertainty, uint32_t noise,
                       const struct point XDATA *older, const struct point XDATA *newer);

void uncertainty_forget_skews(struct uncertainty XDATA *uncertainty);

/* Takes a skew that is independent of the one `memory` rounds ago; returns its 95% bound. */
uint32_t uncertainty_track(struct uncertainty XDATA *uncertainty, const struct line XDATA *line,
                           uint8_t memory);

/* Moves `mean` one `weight`th of the way to `sample`. Both are at most NARROW_MAX. */
void running_mean(uint32_t XDATA *mean, uint32_t sample, uint8_t weight);

#endif
