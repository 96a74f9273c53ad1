/*
 * A simulated outsider with a radio and no key, to test what a keyed network withstands. It stands
 * beside one node: it hears that node and all that the node hears, and they hear it.
 */
#ifndef SIM_STRANGER_H
#define SIM_STRANGER_H

#include "sim/forgery.h"
#include "sim/motes/mote.h"

enum stranger_kind {
    STRANGER_FORGES, /* false floods, configs and uploads, both open and with a made-up tag */
    STRANGER_REPLAYS /* real frames, again or in place of the original */
};

/* It works for the rest of the run. */
void stranger_start(struct mote *beside, enum stranger_kind kind);

/* One frame from such a place, now, whatever else is on the air. Returns when it ends. */
int64_t stranger_transmit(struct mote *beside, const struct recording *recording);

/* Tells any strangers of a mote's frame, whose preamble has not yet begun. */
void strangers_notice(struct sim *sim, const struct transmission *frame);

void strangers_destroy(struct sim *sim);

#endif
