/* The link layer of a keyed network. node-firmware/f64 has a version for an image with no room. */
#ifndef COMMON_SECURITY_SECURITY_H
#define COMMON_SECURITY_SECURITY_H

#include "common/hal.h"

/* Whether the board was flashed with a key. Nothing else decides that. */
bool security_is_keyed(void);

/* The rest are for a keyed board. The receiver must be on at the start. */
void security_start(void);
bool security_serve(void);
bool security_needs_radio(void);

bool security_send(const struct radio_header XDATA *frame, uint8_t size, uint8_t stamps);

enum security_verdict {
    SECURITY_FRESH, /* the frame is now the open one that it carried */
    SECURITY_BAD_TAG,
    SECURITY_STALE_ADVERT, /* authentic, but the two clocks have yet to agree */
    SECURITY_DROPPED       /* it was authentic, but old or for the link layer itself */
};

/* For a frame that secured_is_whole(). Returns an enum security_verdict. */
uint8_t security_take(struct hal_frame XDATA *frame);

#endif
