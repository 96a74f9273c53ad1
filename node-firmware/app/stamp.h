/* What the records of edges, samples and readings share: a stamp, room, and the count of losses. */
#ifndef NODE_FIRMWARE_APP_STAMP_H
#define NODE_FIRMWARE_APP_STAMP_H

#include "common/wire/stamps.h"

/* Whether so many bytes may be queued now. The rest of the queue is kept for the node's rounds. */
bool stamp_has_room(uint8_t size);

/* Appends a record that begins with a struct stamp, and fills that in from the clock as it is. */
void XDATA *stamp_begin_record(uint8_t type, uint8_t size, const int64_t XDATA *local_ns,
                               uint32_t number);

/* In the order of struct losses. */
enum loss {
    LOSS_EDGES,
    LOSS_BLIND_MS,
    LOSS_SAMPLES,
    LOSS_READINGS,
    LOSS_COUNT
};

void stamp_count_loss(uint8_t loss, uint32_t count);
/* Records the losses if they have grown, at most every few seconds. */
bool stamp_serve_losses(void);

#endif
