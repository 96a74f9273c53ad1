/* Every frame that a node or a sink sends or believes passes through here. */
#ifndef COMMON_MAC_H
#define COMMON_MAC_H

#include "common/hal.h"

/* The caller has set `to` and `type`. Fills in the rest, and sends as hal_radio_send() does. */
bool mac_send(struct radio_header XDATA *frame, uint8_t size, uint8_t stamps);

/*
 * The oldest frame that is ours and long enough for its type, and with a key also authentic and
 * fresh; or NULL. Others are dropped. Call it at each pass of the main loop, since the link layer's
 * own work is done here.
 */
const struct hal_frame XDATA *mac_receive(void);
/* Ends the use of that frame. */
void mac_release(void);

bool mac_is_keyed(void);
/* Whether the link layer has business of its own, for which the receiver must stay on. */
bool mac_needs_radio(void);

/* Takes the anomalies counted since the last time. False if there is nothing to tell. */
bool mac_take_report(struct anomaly_report XDATA *report);

/* Whether an advert has come since the last call that was authentic, and yet not believed. */
bool mac_take_stale_advert(void);

/* Jiffies spent sending since the last call. */
uint32_t mac_take_airtime(void);

#define MAC_HEADER(frame) ((const struct radio_header XDATA *)(frame)->bytes)

#endif
