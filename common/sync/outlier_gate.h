/* What `mle` and `auto` learn of a link in order to judge a round: its noise and its habits. */
#ifndef COMMON_SYNC_OUTLIER_GATE_H
#define COMMON_SYNC_OUTLIER_GATE_H

#include "common/sync/burst.h"
#include "common/sync/config.h"
#include "common/sync/uncertainty.h"

struct outlier_gate {
    uint32_t noise_x16; /* one pair's deviation, carried across rounds */
    uint8_t bursts;     /* how many went into it, up to a limit */
    uint8_t scattered;  /* bursts in a row with no majority that agreed */
    uint8_t distrust;   /* rises with each round that proves wrong, and falls with each right one */
    uint8_t most_wrong; /* the most pairs that agreed in any of those wrong rounds */
};

/* One pair's deviation, never below the rounding of its two stamps. */
uint32_t outlier_gate_noise(const struct outlier_gate XDATA *gate, uint32_t tick);
/* How far apart the good pairs of a burst may lie. */
uint32_t outlier_gate_width(const struct outlier_gate XDATA *gate,
                            const struct estimator_config XDATA *config);
/* Learns from a burst that burst_compare() has been through. */
void outlier_gate_learn(struct outlier_gate XDATA *gate, const struct burst XDATA *burst,
                        const struct estimator_config XDATA *config);

/* How far from the line a round usually is, with a wide margin; never below `noise`. */
uint32_t outlier_gate_limit(const struct recent XDATA *innovations, uint32_t noise);

void outlier_gate_note_right(struct outlier_gate XDATA *gate);
void outlier_gate_note_wrong(struct outlier_gate XDATA *gate, uint8_t agreeing);
/* Whether a cleaned burst agrees with itself, and better than this link's wrong rounds do. */
bool outlier_gate_trusts(const struct outlier_gate XDATA *gate, const struct burst XDATA *burst);

#endif
