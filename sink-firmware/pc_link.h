/* The sink's end of the serial protocol. */
#ifndef SINK_FIRMWARE_PC_LINK_H
#define SINK_FIRMWARE_PC_LINK_H

#include "common/wire/serial.h"

void pc_link_start(void);

/*
 * Reads up to the end of one frame, and returns whether there was one. It deals with greetings and
 * acknowledgements. For a config it sets `size`, which is otherwise 0: see pc_link_config().
 */
bool pc_link_receive(uint32_t session, uint8_t XDATA *size);
/* Valid until the next pc_link_receive(). */
const struct config XDATA *pc_link_config(void);

/* Has a status go ahead of any upload. */
void pc_link_ask_status(void);
/* Sends the next frame if the line is free. `status` has what the radio's side counts. */
bool pc_link_send(const struct probe_id XDATA *now, const struct serial_status XDATA *status);

#endif
