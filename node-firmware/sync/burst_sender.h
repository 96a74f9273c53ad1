/* Sending a burst of sync frames. */
#ifndef NODE_FIRMWARE_SYNC_BURST_SENDER_H
#define NODE_FIRMWARE_SYNC_BURST_SENDER_H

#include "common/wire/radio.h"
#include "node-firmware/sync/round.h"

/*
 * Starts a burst that passes `round` on, at the jiffy `start`. `clock`, from local to network time,
 * is not copied.
 */
void burst_sender_begin(const struct flood_id XDATA *flood, const struct round XDATA *round,
                        const struct line XDATA *clock, uint8_t flags, uint32_t start);
void burst_sender_stop(void);
bool burst_sender_serve(void);

bool burst_sender_is_idle(void);
/* Whether a frame of the latest burst has gone. */
bool burst_sender_has_begun(void);
uint32_t burst_sender_frames_sent(void); /* since boot */

#endif
