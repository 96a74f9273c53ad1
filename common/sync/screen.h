/* What `mle` and `auto` learn of a link in order to judge a round: its noise and its habits. */
#ifndef COMMON_SYNC_SCREEN_H
#define COMMON_SYNC_SCREEN_H

#include "common/sync/burst.h"
#include "common/sync/uncertainty.h"

struct screen {
    uint32_t noise_x16;  /* one pair's deviation, carried across rounds */
    uint8_t bursts;      /* how many went into it, up to a limit */
    uint8_t wary_rounds; /* counts down from the last round that proved to be wrong */
    uint8_t doubted;     /* rounds in a row that disagreed with the line */
    uint8_t held;        /* pairs of the round that waits for the next one's verdict */
    struct line rival;   /* through the last two doubted rounds */
};

/* One pair's deviation, never below the rounding of its two stamps. */
uint32_t screen_noise(const struct screen XDATA *screen, uint32_t tick);
/* Learns from a burst that burst_compare() has been through. */
void screen_learn(struct screen XDATA *screen, const struct burst XDATA *burst, uint32_t tick);

/* How far from the line a round usually is, with a wide margin; at least 1. */
uint32_t screen_gate(const struct recent XDATA *innovations, uint32_t noise);

#endif
