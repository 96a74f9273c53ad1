/* Rounds of stamps in ns from one generated link, with the truth that an estimator never sees. */
#ifndef TESTS_SUPPORT_SYNTHETIC_H
#define TESTS_SUPPORT_SYNTHETIC_H

#include "common/host/rng.h"
#include "common/sync/pair.h"

/* Shares are 0 to 1. What is left out is 0, and absent. */
struct synthetic_model {
    double period_s;
    uint8_t burst;
    double tick_ns;
    double skew_ppm;
    double wander_ppb;     /* random walk of the skew, per root second */
    double swing_ppm;      /* amplitude of a 12 h sine in the skew */
    double ramp_ppb;       /* per second */
    double jitter_ns;      /* Gaussian, for each pair */
    double round_noise_ns; /* Gaussian, common to a burst, as many hops leave it */
    double late;           /* share of stamps that are 1 to 909 us late */
    double early;          /* or as much early */
    double wrong;          /* share of bursts that are as much off throughout */
    double loss;
};

/* A test may change any of this between rounds. */
struct synthetic {
    struct synthetic_model model;
    struct rng rng;
    struct point origin; /* each clock's reading at time 0 */
    double time_s;       /* of the latest round, by the sender's rate */
    double gained_ns;    /* by the receiver since time 0 */
    double walk_ppb;
    struct pair pairs[BURST_MAX]; /* the latest round */
    uint8_t count;
};

struct synthetic synthetic_start(const struct synthetic_model *model, uint64_t seed);

/* Moves on to the next round of which any frame arrives. */
void synthetic_next(struct synthetic *link);

/* The truth at the latest round. */
double synthetic_skew_ppb(const struct synthetic *link);

#endif
