/* A node's part in a flood: it collects one neighbour's burst as a round, and passes it on. */
#ifndef NODE_FIRMWARE_FLOOD_H
#define NODE_FIRMWARE_FLOOD_H

#include "common/hal.h"
#include "common/sync/pair.h"

struct flood {
    /* From local time to what this node tells its children, which is what it heard, unfiltered. */
    struct line told;
    uint32_t close_at;
    uint16_t parent;
    uint16_t delay_ns;
    uint16_t crowd; /* sync frames heard since this node's last burst was set going */
    uint8_t hops;
    uint8_t flags; /* SYNC_ROUGH and SYNC_NOTICE, of the round */
    uint8_t count;
    bool open;
    bool put_off;                      /* closing has already waited for an appointment */
    bool passed_on;                    /* `told` is of the flood in hand */
    struct pair pairs[NODE_BURST_MAX]; /* x is network time and y is local time */
};

void flood_hear(const struct hal_frame XDATA *frame);
/* Begins a flood as its root. */
void flood_lead(void);
/* Says that settings changed under the flood in hand, which then counts as rough. */
void flood_disturb(void);

bool flood_serve(void);

#endif
