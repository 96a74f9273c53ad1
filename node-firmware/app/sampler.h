/* Samples `analog_pin` at each multiple of the period in network time, many to a record. */
#ifndef NODE_FIRMWARE_APP_SAMPLER_H
#define NODE_FIRMWARE_APP_SAMPLER_H

#include "common/portable.h"

bool sampler_serve(void);
/* Jiffies until a moment that no long job should overrun, or more. */
uint32_t sampler_next_in(void);

#endif
