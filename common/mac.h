/* Every frame that a node or a sink sends or believes passes through here. */
#ifndef COMMON_MAC_H
#define COMMON_MAC_H

#include "common/hal.h"

/* The caller has set `to` and `type`. Fills in the rest, and sends as hal_radio_send() does. */
bool mac_send(struct radio_header XDATA *frame, uint8_t size, uint8_t stamps);

/* The oldest frame that is ours and long enough for its type, or NULL. Others are dropped. */
const struct hal_frame XDATA *mac_receive(void);
/* Ends the use of that frame. */
void mac_release(void);

#define MAC_HEADER(frame) ((const struct radio_header XDATA *)(frame)->bytes)

#endif
