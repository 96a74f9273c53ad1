/* `sleep=deep`: finds the watch crystal, keeps local time on it, and says when the chip may sleep.
 */
#ifndef NODE_FIRMWARE_LINK_DEEP_SLEEP_H
#define NODE_FIRMWARE_LINK_DEEP_SLEEP_H

#include "common/portable.h"

/* Follows the setting. Returns whether it did anything. */
bool deep_sleep_serve(void);

/* Bits, for those who may each keep the chip awake. */
#define HOLDER_APPLICATION 0x01
#define HOLDER_EVENTS 0x02

void deep_sleep_hold(uint8_t holder, bool awake);
/* Keeps it awake for at least so many jiffies. */
void deep_sleep_hold_for(uint32_t span);

/* Why a node that is set to `deep` only turns its radio off: an enum sleep_obstacle. */
uint8_t deep_sleep_obstacle(void);

/* Jiffies in PM2 since the last call. */
uint32_t deep_sleep_take_asleep(void);

#endif
