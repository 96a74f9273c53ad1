/* Uploads that the PC has not acknowledged. Each has a ticket: its number in the session, from 0.
 */
#ifndef SINK_FIRMWARE_OUTBOX_H
#define SINK_FIRMWARE_OUTBOX_H

#include "common/wire/serial.h"

#define OUTBOX_ENTRIES 32 /* a power of two */

void outbox_clear(void);

/* False if it is full. */
bool outbox_add(const struct upload XDATA *upload, uint8_t size, int8_t signal_dbm);

/* Copies the upload with ticket outbox_next(), which then moves on. Returns its size, or 0. */
uint8_t outbox_take(struct serial_upload XDATA *body);
/* Starts again from the oldest. */
void outbox_rewind(void);

/* Frees what a range of tickets covers, if it covers the oldest. Returns whether it did. */
bool outbox_acknowledge(uint32_t first, uint32_t count);

/* Tickets: the oldest held, the next to be sent, and the next to be given out. */
uint32_t outbox_first(void);
uint32_t outbox_next(void);
uint32_t outbox_end(void);

#endif
