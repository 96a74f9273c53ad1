/* Between an open frame and its secured form. */
#ifndef COMMON_SECURITY_SECURED_FRAME_H
#define COMMON_SECURITY_SECURED_FRAME_H

#include "common/hal.h"
#include "common/wire/secured.h"

/* The `phase` of a header, for a count of about now. */
uint8_t secured_phase(uint32_t count);

/* Sends an open frame, secured, as hal_radio_send() does. `to` and `type` must be set. */
bool secured_frame_send(const struct radio_header XDATA *frame, uint8_t size, uint8_t stamps);

/*
 * Checks the tag of a frame that secured_is_whole(), and turns it into the open frame that it
 * carries. `header` gets its secured header. After a failure the frame's bytes mean nothing.
 */
bool secured_frame_open(struct hal_frame XDATA *frame, struct secured_header XDATA *header);

#endif
