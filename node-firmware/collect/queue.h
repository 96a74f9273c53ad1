/* This node's records that are not yet safe on the PC, oldest first. Each begins with its size. */
#ifndef NODE_FIRMWARE_COLLECT_QUEUE_H
#define NODE_FIRMWARE_COLLECT_QUEUE_H

#include "common/wire/record.h"

/* The caller keeps `bytes`, always the same. Records that no longer fit are dropped. */
void queue_use_storage(uint8_t XDATA *bytes, uint16_t capacity);

/* Returns a new record with its size set. If it must, it drops the oldest to make room. */
void XDATA *queue_append(uint8_t size);
uint16_t queue_free_bytes(void);
/* Records dropped since boot before any next hop had taken them. */
uint32_t queue_dropped(void);

/* Whether there are records that the next hop has not taken. */
bool queue_has_waiting(void);
/* Copies as many of those as fit, up to `count`. Returns their size, and lowers `count` to suit. */
uint8_t queue_fill(struct upload XDATA *upload, uint8_t XDATA *count);

/* Marks the records before sequence number `end` as taken. */
void queue_mark_taken(uint32_t end);
/* The taken records are safe and can go, all but the newest `unsafe` of them. */
void queue_release(uint16_t unsafe);
/* The taken records have been lost on their way. */
void queue_rewind(void);

#endif
