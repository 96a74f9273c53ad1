/* Keeps stamps that cannot be true away from the estimator, and counts them. */
#ifndef NODE_FIRMWARE_SYNC_STAMP_GATE_H
#define NODE_FIRMWARE_SYNC_STAMP_GATE_H

#include "common/sync/pair.h"
#include "common/wire/radio.h"

/*
 * For a frame of a flood, with the time that it gives; `ours` is the flood that this node follows.
 * A time far from this clock's passes only once another flood has agreed with it.
 */
bool stamp_gate_passes(const struct flood_id XDATA *flood, const struct flood_id XDATA *ours,
                       const struct point XDATA *heard);

/*
 * Whether a round from this parent may count. With a key and no time of its own to judge by, a node
 * takes only a link whose measured round trip has no room for a frame that was held back.
 */
bool stamp_gate_trusts_link(uint16_t parent);

/* For the count at a probe's SFD, which must keep step with the probes before it. */
bool stamp_gate_passes_probe(const struct probe_id XDATA *probe, uint32_t count);

#endif
