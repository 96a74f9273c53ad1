/*
 * Whose time counts. Of two timelines the older wins, so a rebooted node cannot pull a network
 * back to zero. On one timeline a root whose own settings name it wins, and after that the lowest
 * id.
 */
#ifndef NODE_FIRMWARE_SYNC_ELECTION_H
#define NODE_FIRMWARE_SYNC_ELECTION_H

#include "common/sync/line.h"
#include "common/wire/radio.h"

/* What a sync frame is to this node. */
enum flood_class {
    FLOOD_STALE,   /* nothing to follow */
    FLOOD_CURRENT, /* of the flood in hand */
    FLOOD_NEW,     /* of a flood to join */
    FLOOD_YOUNGER  /* of a timeline that should give way to ours */
};

void election_start(void);
/* Sets the deadlines anew after a change of settings. */
void election_restart(void);

/* `heard` is the frame's network time and the local time of its arrival. */
uint8_t election_classify(const struct radio_sync XDATA *sync, const struct point XDATA *heard);
void election_follow(const struct radio_sync XDATA *sync, const struct point XDATA *heard);

/* Whether a flood is due from this node, which is then the root and has numbered it. */
bool election_serve(void);

bool election_is_root(void);
/* SYNC_RANKED and SYNC_PREFERRED, for passing the flood on. */
uint8_t election_rank_flags(void);
/* The latest that it joined or led; all 0 before any. */
const struct flood_id XDATA *election_flood(void);

#endif
