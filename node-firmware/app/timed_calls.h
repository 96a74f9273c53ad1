/* The calls that are to be made at network times. nettime.h has the functions that set them. */
#ifndef NODE_FIRMWARE_APP_TIMED_CALLS_H
#define NODE_FIRMWARE_APP_TIMED_CALLS_H

#include "node-firmware/nettime.h"

bool timed_calls_serve(void);
/* Jiffies from the last timed_calls_serve() to the next call, or more. */
uint32_t timed_calls_next_in(void);

#endif
