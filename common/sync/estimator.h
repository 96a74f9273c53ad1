/*
 * The one interface to the skew estimators; docs/estimators.md defines them. Stamps may be in any
 * unit, the same at both ends, and must not wrap. Every length of time below is in that unit.
 */
#ifndef COMMON_SYNC_ESTIMATOR_H
#define COMMON_SYNC_ESTIMATOR_H

#include "common/sync/config.h"
#include "common/sync/filter_bank.h"
#include "common/sync/outlier_gate.h"
#include "common/sync/uncertainty.h"

#define ESTIMATE_HAS_SKEW 0x01  /* `line` is valid */
#define ESTIMATE_PREDICTED 0x02 /* `prediction_error` is valid */
#define ESTIMATE_SKIPPED 0x04   /* the round was not believed; `line` is from earlier ones */
#define ESTIMATE_RESTARTED 0x08 /* a clock restarted or the sender changed; the past is dropped */

struct estimate {
    struct line line;         /* from the sender's time to the receiver's */
    struct point heard;       /* this round alone, as the method reads it; always valid */
    int32_t prediction_error; /* the round's first receiver stamp less what was predicted */
    int32_t innovation;       /* the same for `heard`; 0 if there was no prediction */
    uint32_t skew_bound;      /* 95% bound on the skew's error, in the skew's unit */
    uint32_t offset_bound;    /* 95% bound on the next innovation; NARROW_MAX while unknown */
    uint8_t used;             /* pairs that went into the estimate */
    uint8_t flags;
};

/* Private: a round that waits for the next one's verdict. All zero when there is none. */
struct suspect_round {
    struct line alternative; /* through the last two suspect rounds */
    struct point mean;       /* of the held round */
    int32_t error;           /* its distance from the settled line */
    uint8_t held;            /* its pairs */
    uint8_t agreeing;        /* its clean pairs */
    uint8_t rounds;          /* suspect in a row */
    bool published;          /* the estimate rests on it meanwhile */
};

/* Private: `mle-paper`'s work on one round. */
struct increments {
    struct ranking p;         /* the paper's p[n], each less the first one found */
    uint8_t older[BURST_MAX]; /* for each pair of the newest round, its match in the oldest */
};

struct estimator {
    struct estimate estimate; /* the rest is private */
    struct estimator_config config;
    struct pair XDATA *history;
    const struct pair XDATA *pairs; /* the round in hand */
    uint8_t count;

    /* From here on, all zero at a start. */
    uint8_t kept;   /* rounds in the history, oldest first */
    uint8_t memory; /* rounds until the skew no longer depends on today's data */
    bool started;   /* `last` is set */
    bool broken;    /* `stray` is set */
    bool outdated;  /* `auto`'s skew is from rounds too close together to reach the one in hand */
    struct point last; /* of the latest round that followed on from the one before */
    struct point stray;
    struct uncertainty uncertainty;

    struct line settled; /* from the rounds that `mle` and `auto` do not suspect */
    struct suspect_round suspect;
    struct outlier_gate gate;
    union {
        struct filter_bank bank;
        struct increments increments;
    };
};

/* How many pairs of history an estimator needs. */
uint16_t estimator_history_size(const struct estimator_config XDATA *config);

/* The caller keeps `history` alive. Calling it again starts afresh. */
void estimator_init(struct estimator XDATA *estimator, const struct estimator_config XDATA *config,
                    struct pair XDATA *history);

/* Takes a round of 1 to N pairs in the order sent, and updates `estimate`. */
void estimator_update(struct estimator XDATA *estimator, const struct pair XDATA *pairs,
                      uint8_t count);

/*
 * The two ends of estimator_update(), for a method kept elsewhere: if the round is admitted, the
 * method sets the estimate's line, `used` and ESTIMATE_HAS_SKEW, then concludes.
 */
bool estimator_admit(struct estimator XDATA *estimator, const struct pair XDATA *pairs,
                     uint8_t count);
void estimator_conclude(struct estimator XDATA *estimator);

#endif
