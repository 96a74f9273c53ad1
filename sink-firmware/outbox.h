/* Uploads that the PC has not acknowledged. Each has a ticket, from 0 in a session. */
#ifndef SINK_FIRMWARE_OUTBOX_H
#define SINK_FIRMWARE_OUTBOX_H

#include "common/wire/serial.h"

#define OUTBOX_ENTRIES 32 /* a power of two */

struct outbox_entry {
    uint8_t size;
    struct serial_upload body;
};

struct outbox {
    uint32_t first; /* the oldest ticket held */
    uint32_t next;  /* to be sent */
    uint32_t end;   /* to be given out */
    struct outbox_entry entries[OUTBOX_ENTRIES];
};

void outbox_clear(struct outbox XDATA *outbox);

/* False if it is full. */
bool outbox_add(struct outbox XDATA *outbox, const struct upload XDATA *upload, uint8_t size,
                int8_t signal_dbm);

/* The upload with ticket `next`, which then moves on; NULL if all have been sent. */
const struct outbox_entry XDATA *outbox_take(struct outbox XDATA *outbox);

/* Frees what a range of tickets covers, if it covers the oldest. Returns whether it did. */
bool outbox_acknowledge(struct outbox XDATA *outbox, uint32_t first, uint32_t count);

#endif
