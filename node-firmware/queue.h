/* Records that are not yet safe on the PC, oldest first. Each begins with its size. */
#ifndef NODE_FIRMWARE_QUEUE_H
#define NODE_FIRMWARE_QUEUE_H

#include "common/wire/record.h"

#define QUEUE_SIZE 1024

struct queue {
    uint32_t sequence; /* of the oldest record */
    uint16_t size;
    uint16_t taken_size; /* the first records have been taken by the sink */
    uint8_t taken_count;
    uint8_t bytes[QUEUE_SIZE];
};

/* Returns a new record with its size set. If it must, it drops the oldest to make room. */
void XDATA *queue_append(struct queue XDATA *queue, uint8_t size);

/* Copies as many records after the taken ones as fit; returns their size and sets `count`. */
uint8_t queue_fill(const struct queue XDATA *queue, struct upload XDATA *upload,
                   uint8_t XDATA *count);

/* Marks the records before sequence number `end` as taken. */
void queue_mark_taken(struct queue XDATA *queue, uint32_t end);
/* The taken records are safe, and can go. */
void queue_release(struct queue XDATA *queue);
/* The sink has lost the taken records. */
void queue_rewind(struct queue XDATA *queue);

#endif
