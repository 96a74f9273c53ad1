/*
 * Whose beacons a node that sleeps listens to: its next hop's always, one other neighbour's in
 * turn, and all while it has no route. Now and then it surveys the slots nearby for neighbours.
 */
#ifndef NODE_FIRMWARE_COLLECT_BEACON_WATCH_H
#define NODE_FIRMWARE_COLLECT_BEACON_WATCH_H

#include "common/portable.h"

/* `linger` is for how many jiffies more that node has something to say. */
void beacon_watch_note_heard(uint16_t node, uint16_t linger);
/* Call it after each of this node's own beacons. */
void beacon_watch_begin_interval(void);
bool beacon_watch_serve(bool hop_is_awake);

/* The flood's parent if it has not measured this node's link, and so may not know of it; or 0. */
uint16_t beacon_watch_stranger_to(void);

#endif
