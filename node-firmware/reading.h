/*
 * Sending readings to the PC's database; docs/time-api.md describes it. Call it from the main loop
 * or from a callback, never from an interrupt.
 */
#ifndef NODE_FIRMWARE_READING_H
#define NODE_FIRMWARE_READING_H

#include "common/wire/stamps.h"

/*
 * Stamps a reading with the time now, and queues it. `kind` is the application's own, from 1 to
 * 255. `data` is copied, and may be NULL if `size` is 0. False if there is no room, which is
 * counted, or if the kind is 0 or the size above READING_DATA_MAX.
 */
bool reading_send(uint8_t kind, int32_t value, const void *data, uint8_t size);

/* The same for something that happened at a local time within the last period. */
bool reading_send_at(const int64_t XDATA *local_ns, uint8_t kind, int32_t value, const void *data,
                     uint8_t size);

#endif
