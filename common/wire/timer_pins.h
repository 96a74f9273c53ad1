/* Which pins Timer 1 can serve. Its channels lie at one of two locations, all at the same one. */
#ifndef COMMON_WIRE_TIMER_PINS_H
#define COMMON_WIRE_TIMER_PINS_H

#include "common/wire/settings.h"

/* Channel 0 times the samples, and no pin is given it. */
#define TIMER_NO_CHANNEL 0

/* `location` is 0 for P0.4, P0.5 and P0.6, or 1 for P1.1, P1.0, P0.7 and P0.6. */
uint8_t timer_channel_of(uint8_t pin, uint8_t location);

/* The location that suits the board's inputs, and if it can its pulse as well. */
uint8_t timer_location_of(const struct board XDATA *board);

/* Whether the board has a pin for the timer to serve. */
bool timer_is_needed(const struct board XDATA *board);

/*
 * An image can stamp edges, take samples and time its pulse if it has this string, followed by the
 * address that its Timer 1 vector jumps to, low byte first.
 */
#define TIMER_PINS_MAGIC "timedpin"
#define TIMER1_VECTOR_ADDRESS 0x4B

#endif
