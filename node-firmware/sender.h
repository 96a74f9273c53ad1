/* Sending a burst of sync frames. */
#ifndef NODE_FIRMWARE_SENDER_H
#define NODE_FIRMWARE_SENDER_H

#include "common/sync/line.h"
#include "common/wire/radio.h"

struct sender {
    struct radio_sync frame; /* its index is how many have gone */
    const struct line XDATA *clock;
    uint32_t due;
    uint32_t frames_sent; /* since boot */
    uint8_t refusals;     /* of this frame, by a busy channel */
};

/* Starts a burst after `wait` jiffies. `clock`, from local to network time, is not copied. */
void sender_begin(const struct line XDATA *clock, uint8_t flags, uint32_t wait);
void sender_stop(void);
bool sender_is_idle(void);

bool sender_serve(void);

#endif
