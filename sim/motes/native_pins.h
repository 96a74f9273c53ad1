/* common/hal_pins.h for native motes. */
#ifndef SIM_MOTES_NATIVE_PINS_H
#define SIM_MOTES_NATIVE_PINS_H

#include "sim/motes/mote.h"

/* Sets the level at an input pin of a powered mote. */
void native_pins_drive(struct mote *mote, uint8_t pin, bool high);

#endif
