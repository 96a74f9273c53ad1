/* The pulse of pulse.h, on a pin that the timer can set. */
#ifndef NODE_FIRMWARE_APP_TIMED_PULSE_H
#define NODE_FIRMWARE_APP_TIMED_PULSE_H

#include "common/portable.h"

bool timed_pulse_serve(void);
/* Jiffies until it next needs the CPU; UINT32_MAX while there is no pulse to come. */
uint32_t timed_pulse_next_in(void);

#endif
