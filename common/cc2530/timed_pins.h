/* The file with main() includes this to give Timer 1 to the pins of common/hal_pins.h. */
#ifndef COMMON_CC2530_TIMED_PINS_H
#define COMMON_CC2530_TIMED_PINS_H

#include <cc2530.h>

void timed_pins_isr(void) __interrupt(T1_VECTOR);

#endif
