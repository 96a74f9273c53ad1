/* Who uploads when. */
#ifndef SINK_FIRMWARE_SLOTS_H
#define SINK_FIRMWARE_SLOTS_H

#include "common/wire/radio.h"

struct slot {
    uint16_t node;
    uint8_t tag;     /* the low byte */
    uint8_t silence; /* probes since it was heard, up to a limit */
};

struct slots {
    uint8_t count;
    struct slot slot[NODES_MAX];
};

/* The node's slot, a new one or one long silent; SLOT_NONE if NODES_MAX others are alive. */
uint8_t slots_claim(struct slots XDATA *slots, uint16_t node, uint8_t tag);

/* Writes the plan into a probe. Returns the seconds it needs: `interval_s`, or more for a crowd. */
uint8_t slots_plan(struct slots XDATA *slots, struct radio_probe XDATA *probe, uint8_t interval_s);

#endif
