/*
 * Stamps of one probe's beacons, this node's and its neighbours', from which the PC works out the
 * error of nodes that the probe did not reach.
 */
#ifndef NODE_FIRMWARE_COLLECT_BEACON_STAMPS_H
#define NODE_FIRMWARE_COLLECT_BEACON_STAMPS_H

#include "common/hal.h"
#include "common/wire/mesh.h"

/* Records what it has, and starts on the beacons of this probe; NULL to stamp none. */
void beacon_stamps_begin(const struct probe_id XDATA *probe);
/* Takes the next hop's beacon or a child's. */
void beacon_stamps_add(const struct hal_frame XDATA *frame);
/* Stamps this node's own as it goes out, before any other frame can. */
void beacon_stamps_note_own(void);
/* Samples the clock at that stamp, once it is in the past. */
void beacon_stamps_add_own(void);

#endif
