/* What `mle` and `auto` learn of a link in order to judge a round: its noise and its habits. */
#ifndef COMMON_SYNC_SCREEN_H
#define COMMON_SYNC_SCREEN_H

#include "common/sync/burst.h"
#include "common/sync/config.h"
#include "common/sync/uncertainty.h"

struct screen {
    uint32_t noise_x16; /* one pair's deviation, carried across rounds */
    uint8_t bursts;     /* how many went into it, up to a limit */
    uint8_t scattered;  /* bursts in a row with no majority that agreed */
    uint8_t distrust;   /* rises with each round that proves wrong, and falls with each right one */
    uint8_t most_wrong; /* the most pairs that agreed in any of those wrong rounds */
};

/* One pair's deviation, never below the rounding of its two stamps. */
uint32_t screen_noise(const struct screen XDATA *screen, uint32_t tick);
/* How far apart the good pairs of a burst may lie. */
uint32_t screen_width(const struct screen XDATA *screen,
                      const struct estimator_config XDATA *config);
/* Learns from a burst that burst_compare() has been through. */
void screen_learn(struct screen XDATA *screen, const struct burst XDATA *burst,
                  const struct estimator_config XDATA *config);

/* How far from the line a round usually is, with a wide margin; never below `noise`. */
uint32_t screen_gate(const struct recent XDATA *innovations, uint32_t noise);

void screen_note_right(struct screen XDATA *screen);
void screen_note_wrong(struct screen XDATA *screen, uint8_t agreeing);
/* Whether a cleaned burst agrees with itself, and better than this link's wrong rounds do. */
bool screen_trusts(const struct screen XDATA *screen, const struct burst XDATA *burst);

#endif
