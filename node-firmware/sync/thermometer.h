/* The crystal's temperature, from the chip's noisy sensor. Only its changes can be trusted. */
#ifndef NODE_FIRMWARE_SYNC_THERMOMETER_H
#define NODE_FIRMWARE_SYNC_THERMOMETER_H

#include "common/portable.h"

#define THERMOMETER_PERIOD_S 2
#define THERMOMETER_PER_C 25600

/* Whether it is time for thermometer_read(). If not, the node will wake by then. */
bool thermometer_is_due(void);

/*
 * Takes 3 ms. Returns by how much the crystal has warmed since the last call, in THERMOMETER_PER_C
 * to a degree, or 0 if the sensor makes no sense.
 */
int32_t thermometer_read(void);

#endif
