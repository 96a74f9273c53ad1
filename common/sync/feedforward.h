/*
 * What a node knows of a round before its estimator sees it. That is taken out of the pairs and put
 * back into the estimate, so both stay in the crystal's own time. The PC repeats these steps from
 * the round's record.
 */
#ifndef COMMON_SYNC_FEEDFORWARD_H
#define COMMON_SYNC_FEEDFORWARD_H

#include "common/sync/estimator.h"

/* All zero changes nothing. */
struct feedforward {
    int64_t offset_ns; /* that the receiver has gained through temperature, by the first pair */
    int32_t skew;      /* the rate at which it is gaining, in 2^-40 */
    int16_t noise_ns;  /* by which the path's jitter seems to have made the receiver look ahead */
};

void feedforward_remove(const struct feedforward XDATA *known, struct pair XDATA *pairs,
                        uint8_t count);
/* Undoes that exactly, and puts the estimate that was made meanwhile in the same terms. */
void feedforward_restore(const struct feedforward XDATA *known, struct pair XDATA *pairs,
                         uint8_t count, struct estimate XDATA *estimate);

#endif
