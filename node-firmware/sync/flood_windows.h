/*
 * When a node that sleeps listens for the flood: to its usual parent's burst, failing that to its
 * other neighbours', and now and then to its children's, to measure their links' delay.
 */
#ifndef NODE_FIRMWARE_SYNC_FLOOD_WINDOWS_H
#define NODE_FIRMWARE_SYNC_FLOOD_WINDOWS_H

#include "common/hal.h"

/* Takes a sync frame, after flood_take_frame() has. */
void flood_windows_take_frame(const struct hal_frame XDATA *frame);
bool flood_windows_serve(void);

/* A neighbour has made itself known, whose link may need measuring. */
void flood_windows_expect_child(void);
/* Floods in a row that did not come. */
uint8_t flood_windows_missed(void);

#endif
