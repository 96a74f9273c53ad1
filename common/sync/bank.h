/* The heart of `auto`: trackers with short and long memories, and the best of late speaks. */
#ifndef COMMON_SYNC_BANK_H
#define COMMON_SYNC_BANK_H

#include "common/sync/line.h"

#define BANK_SIZE 9

struct tracker {
    struct line line; /* its skew is the mean expected over the coming round */
    int32_t drift;    /* the skew's change in a round */
    uint32_t score;   /* recent prediction error; lower is better */
};

struct bank {
    struct tracker tracker[BANK_SIZE];
    uint8_t rounds; /* since the start, up to a limit */
};

/* Starts every tracker on a line through two rounds. */
void bank_start(struct bank XDATA *bank, const struct line XDATA *line);

/* Takes a round and gives the best tracker's line. Returns that tracker's memory in rounds. */
uint8_t bank_update(struct bank XDATA *bank, const struct point XDATA *round,
                    struct line XDATA *best);

#endif
