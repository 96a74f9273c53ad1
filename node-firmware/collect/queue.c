#include "node-firmware/collect/queue.h"

#include "common/bytes.h"

#define UPLOAD_SENT_MAX 82 /* of UPLOAD_RECORDS_MAX: a keyed frame needs the rest */

static MODULE_STATE struct {
    uint8_t XDATA *bytes;
    uint16_t capacity;
    uint16_t size;
    uint16_t taken_size; /* the first records have been taken by the next hop */
    uint8_t taken_count;
    uint32_t sequence; /* of the oldest record */
    uint32_t dropped;
} queue;

static void drop(uint16_t size, uint8_t count)
{
    queue.size -= size;
    queue.sequence += count;
    bytes_copy(queue.bytes, queue.bytes + size, queue.size);
    if (count < queue.taken_count) {
        queue.taken_size -= size;
        queue.taken_count -= count;
    } else {
        queue_rewind();
    }
}

static void make_room(uint8_t size)
{
    uint16_t freed = 0;
    uint8_t count = 0;

    for (; queue.size - freed + size > queue.capacity; count++)
        freed += queue.bytes[freed];
    if (count > queue.taken_count)
        queue.dropped += (uint8_t)(count - queue.taken_count);
    if (count)
        drop(freed, count);
}

void queue_use_storage(uint8_t XDATA *bytes, uint16_t capacity)
{
    queue.bytes = bytes;
    queue.capacity = capacity;
    make_room(0);
}

void XDATA *queue_append(uint8_t size)
{
    make_room(size);

    uint8_t XDATA *record = queue.bytes + queue.size;
    queue.size += size;
    *record = size;
    return record;
}

uint16_t queue_free_bytes(void)
{
    return queue.capacity - queue.size;
}

uint32_t queue_dropped(void)
{
    return queue.dropped;
}

bool queue_has_waiting(void)
{
    return queue.size != queue.taken_size;
}

uint8_t queue_fill(struct upload XDATA *upload, uint8_t XDATA *count)
{
    const uint8_t XDATA *first = queue.bytes + queue.taken_size;
    const uint16_t waiting = queue.size - queue.taken_size;
    uint8_t size = 0;
    uint8_t taken = 0;

    for (; taken < *count && size < waiting && size + first[size] <= UPLOAD_SENT_MAX; taken++)
        size += first[size];
    *count = taken;
    upload->sequence = queue.sequence + queue.taken_count;
    bytes_copy(upload->records, first, size);
    return size;
}

void queue_mark_taken(uint32_t end)
{
    while ((int32_t)(end - queue.sequence) > queue.taken_count) {
        queue.taken_size += queue.bytes[queue.taken_size];
        queue.taken_count++;
    }
}

void queue_release(uint16_t unsafe)
{
    uint16_t size = 0;
    uint8_t count = 0;

    for (; count + unsafe < queue.taken_count; count++)
        size += queue.bytes[size];
    if (count)
        drop(size, count);
}

void queue_rewind(void)
{
    queue.taken_size = 0;
    queue.taken_count = 0;
}
