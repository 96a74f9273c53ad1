/* The sink's logic: it sends probes, gives out slots, and carries uploads to the PC. */
#ifndef SINK_FIRMWARE_SINK_H
#define SINK_FIRMWARE_SINK_H

#include "common/station.h"

/* The station must have the image's board and settings. */
void sink_start(void);

/*
 * Does all that is due. Call it again when a frame or a byte arrives, when the serial port falls
 * idle, or at the count that it returns.
 */
uint32_t sink_run(void);

#endif
