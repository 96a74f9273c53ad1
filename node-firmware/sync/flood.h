/*
 * A node's part in a flood: it collects one neighbour's burst as a round, gives that to the servo,
 * and passes it on. This is the top of the sync layer.
 */
#ifndef NODE_FIRMWARE_SYNC_FLOOD_H
#define NODE_FIRMWARE_SYNC_FLOOD_H

#include "common/hal.h"
#include "node-firmware/sync/round.h"

void flood_start(void);
/* Takes the result of station_configure(). */
void flood_reconfigure(uint8_t effects);

void flood_take_frame(const struct hal_frame XDATA *frame);

enum flood_result {
    FLOOD_IDLE,
    FLOOD_WORKED,
    FLOOD_ESTIMATED /* the estimator has taken flood_round() */
};

/* Sends and closes rounds. Closing takes long, so it waits once for a call `busy_in` jiffies off.
 */
uint8_t flood_serve(uint32_t busy_in);
/* The slower deadlines: starting a flood as the root, taking over, and holdover. */
bool flood_serve_timeouts(void);

/* The latest round, which may be still open. */
const struct round XDATA *flood_round(void);

#endif
