/* A short list of values kept in ascending order. */
#ifndef COMMON_SYNC_RANKING_H
#define COMMON_SYNC_RANKING_H

#include "common/sync/pair.h"

/* Empty when `count` is 0. */
struct ranking {
    int32_t value[BURST_MAX];
    uint8_t source[BURST_MAX]; /* the pair that each value came from */
    uint8_t count;
};

/* Equal values keep the order in which they came. */
void ranking_insert(struct ranking XDATA *ranking, int32_t value, uint8_t source);

#endif
