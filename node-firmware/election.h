/*
 * Whose time counts. Of two timelines the older wins, so a rebooted node cannot pull a network
 * back to zero. On one timeline the configured root wins, and after it the lowest id.
 */
#ifndef NODE_FIRMWARE_ELECTION_H
#define NODE_FIRMWARE_ELECTION_H

#include "common/sync/line.h"
#include "common/wire/radio.h"

struct election {
    struct flood_id flood; /* the latest joined or led; all 0 before any */
    uint32_t silent_at;    /* when the root counts as silent */
    uint32_t due;          /* of the next flood if leading, or else of taking the lead */
    uint16_t given_up;     /* the timeline that this node left to found its own, or 0 */
    uint8_t floods_led;    /* since founding a timeline or new settings, up to a limit */
    bool leading;
};

enum news {
    NEWS_STALE,   /* nothing to follow */
    NEWS_CURRENT, /* of the flood in hand */
    NEWS_FRESH,   /* of a flood to join */
    NEWS_YOUNGER  /* of a timeline that should give way to ours */
};

void election_start(void);
/* Sets the deadlines anew after a change of settings. */
void election_restart(void);

/* `heard` is the frame's network time and the local time of its arrival. */
uint8_t election_judge(const struct radio_sync XDATA *sync, const struct point XDATA *heard);
void election_follow(const struct radio_sync XDATA *sync, const struct point XDATA *heard);

bool election_serve(void);

#endif
