/* Instants of network time that something is to be done at. */
#ifndef NODE_FIRMWARE_APP_INSTANT_H
#define NODE_FIRMWARE_APP_INSTANT_H

#include "common/portable.h"

/* The first multiple of the period that is still to come. */
void instant_next_multiple(int64_t XDATA *network_ns, const int64_t XDATA *period_ns);

/*
 * Sets its local time, and returns the jiffies from the time base's last advance until then: a few
 * too few, 0 only if it has come, and four minutes' at most.
 */
uint32_t instant_locate(int64_t XDATA *local_ns, const int64_t XDATA *network_ns);

#endif
