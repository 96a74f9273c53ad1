#include "node-firmware/queue.h"

#include "common/bytes.h"

static void drop(struct queue XDATA *queue, uint16_t size, uint8_t count)
{
    queue->size -= size;
    queue->sequence += count;
    bytes_copy(queue->bytes, queue->bytes + size, queue->size);
    if (count < queue->taken_count) {
        queue->taken_size -= size;
        queue->taken_count -= count;
    } else {
        queue_rewind(queue);
    }
}

void XDATA *queue_append(struct queue XDATA *queue, uint8_t size)
{
    uint16_t freed = 0;
    uint8_t count = 0;

    for (; queue->size - freed + size > QUEUE_SIZE; count++)
        freed += queue->bytes[freed];
    if (count)
        drop(queue, freed, count);

    uint8_t XDATA *record = queue->bytes + queue->size;
    queue->size += size;
    *record = size;
    return record;
}

uint8_t queue_fill(const struct queue XDATA *queue, struct upload XDATA *upload,
                   uint8_t XDATA *count)
{
    const uint8_t XDATA *first = queue->bytes + queue->taken_size;
    const uint16_t waiting = queue->size - queue->taken_size;
    uint8_t size = 0;

    for (*count = 0; size < waiting && size + first[size] <= UPLOAD_RECORDS_MAX; ++*count)
        size += first[size];
    upload->sequence = queue->sequence + queue->taken_count;
    bytes_copy(upload->records, first, size);
    return size;
}

void queue_mark_taken(struct queue XDATA *queue, uint32_t end)
{
    while ((int32_t)(end - queue->sequence) > queue->taken_count) {
        queue->taken_size += queue->bytes[queue->taken_size];
        queue->taken_count++;
    }
}

void queue_release(struct queue XDATA *queue)
{
    drop(queue, queue->taken_size, queue->taken_count);
}

void queue_rewind(struct queue XDATA *queue)
{
    queue->taken_size = 0;
    queue->taken_count = 0;
}
