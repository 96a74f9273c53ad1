/* The sink's part in dating each probe by the PC's clock: see common/wire/dating.h. */
#ifndef SINK_FIRMWARE_DATING_H
#define SINK_FIRMWARE_DATING_H

#include "common/wire/serial.h"

/* Call it as soon as the radio has taken the probe. */
void dating_begin(const struct probe_id XDATA *probe);

/* Takes a SERIAL_CLOCK as soon as it has come. */
void dating_take_clock(const struct serial_clock XDATA *answer);

/* If a frame is owed, sets its type and body and returns the body's size; it must go at once. */
uint8_t dating_next_frame(struct serial_frame XDATA *frame);

#endif
