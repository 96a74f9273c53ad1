/*
 * Uploads from nodes further out, waiting to be passed on. To those nodes a relay is a sink: it
 * gives each upload a ticket, and says later which tickets are durable. It keeps an upload only
 * until the next hop has it, since the source keeps it for longer.
 */
#ifndef NODE_FIRMWARE_COLLECT_RELAY_H
#define NODE_FIRMWARE_COLLECT_RELAY_H

#include "common/hal.h"
#include "common/wire/mesh.h"

/* How many of `spare` bytes it would like. */
uint16_t relay_storage_size(uint16_t spare);
/* The caller keeps `bytes`. A change starts a new epoch, and is true. */
bool relay_use_storage(uint8_t XDATA *bytes, uint16_t capacity);

/* Answers an upload, and takes it if `can_forward` and there is room. Returns whether it did. */
bool relay_take_upload(const struct hal_frame XDATA *frame, bool can_forward);
/* Sends that answer. */
bool relay_serve(void);

bool relay_has_waiting(void);
/* Copies the oldest that waits, and returns its size. */
uint8_t relay_peek(struct upload XDATA *upload);
/* The next hop has taken that one. */
void relay_pop(void);
/* The oldest of those that it had taken is safe. */
void relay_note_durable(void);
/* Those that it had taken may be lost: a new epoch has their sources send them again. */
void relay_rewind(void);

void relay_fill_custody(struct custody XDATA *custody);

#endif
