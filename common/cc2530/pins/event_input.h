/* What deep sleep needs of `event_pin`'s channel of Timer 1. Interrupts must be off. */
#ifndef COMMON_CC2530_PINS_EVENT_INPUT_H
#define COMMON_CC2530_PINS_EVENT_INPUT_H

#include "common/portable.h"

/* The rest may be called only if it does. */
bool timed_pins_watches_events(void);

/* One that the handler has yet to take. */
bool timed_pins_has_capture(void);
void timed_pins_drop_capture(void);
/* Adds an edge that the sleep timer stamped. */
void timed_pins_hold_coarse(const uint32_t XDATA *count);

#endif
