/* Keeping network time: the estimator steers the clock, and says how far it can be trusted. */
#ifndef NODE_FIRMWARE_KEEPER_H
#define NODE_FIRMWARE_KEEPER_H

#include "common/sync/clock.h"
#include "common/sync/estimator.h"
#include "common/wire/record.h"

struct keeper {
    uint8_t state;     /* enum sync_state */
    uint8_t rounds;    /* believed since the estimator's restart, up to a limit */
    uint8_t missed;    /* periods with no round to believe */
    bool fresh;        /* the estimator has had no round since its restart */
    bool has_rate;     /* `course` has a skew, if only a rough one */
    uint32_t bound_ns; /* 95%, against the root, apart from any slewing */
    uint32_t usual_bound_ns;
    uint32_t overdue_at;
    struct line course; /* from network time to local time */
    struct clock clock;
    struct estimator estimator;
    struct pair history[HISTORY_PAIRS_MAX];
};

/* Starts the estimator afresh, for a new root. Network time carries on. */
void keeper_restart(void);
/* The same for new settings, under which the bound must last for a period of another length. */
void keeper_reconfigure(void);
/* Jumps to another timeline, of which one point is known. */
void keeper_join(const struct point XDATA *heard);
/* Starts a timeline at zero, not yet trusted. */
void keeper_found(void);
/* Makes this clock, as it runs now, the network's reference. */
void keeper_lead(void);

/* Takes the flood's round. Returns the one point that it comes to, valid until the next round. */
const struct point XDATA *keeper_take_round(void);

bool keeper_serve(void);

#endif
