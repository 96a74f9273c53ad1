/* Who uploads when. */
#ifndef SINK_FIRMWARE_SLOTS_H
#define SINK_FIRMWARE_SLOTS_H

#include "common/wire/radio.h"

/* The node's slot, a new one or one long silent; SLOT_NONE if NODES_MAX others are alive. */
uint8_t slots_claim(uint16_t node, uint8_t tag);

/* Writes the plan into a probe. Returns the seconds it needs: `interval_s`, or more for a crowd. */
uint8_t slots_plan(struct radio_probe XDATA *probe, uint8_t interval_s);

/* How many belong to nodes that have not fallen silent. */
uint8_t slots_in_use(void);

#endif
