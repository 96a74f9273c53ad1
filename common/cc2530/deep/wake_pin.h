/* While Timer 1 stands, an edge of `event_pin` wakes the chip and is stamped by the sleep timer. */
#ifndef COMMON_CC2530_DEEP_WAKE_PIN_H
#define COMMON_CC2530_DEEP_WAKE_PIN_H

#include "common/hal_sleep.h"

/* Interrupts must be off from the one to the other. The first is false if an edge has just come. */
bool wake_pin_arm(void);
/* `pause` is NULL if the counter did not pause after all. */
void wake_pin_disarm(const struct hal_pause XDATA *pause);

#endif
