#include "sink-firmware/outbox.h"

#include "common/bytes.h"

struct outbox_entry {
    uint8_t size;
    struct serial_upload body;
};

static SINK_STATE struct {
    uint32_t first;
    uint32_t next;
    uint32_t end;
    struct outbox_entry entries[OUTBOX_ENTRIES];
} outbox;

void outbox_clear(void)
{
    outbox.first = 0;
    outbox.next = 0;
    outbox.end = 0;
}

bool outbox_add(const struct upload XDATA *upload, uint8_t size, int8_t signal_dbm)
{
    if (outbox.end - outbox.first == OUTBOX_ENTRIES)
        return false;

    struct outbox_entry XDATA *entry = &outbox.entries[(uint8_t)outbox.end++ % OUTBOX_ENTRIES];
    entry->size = (uint8_t)(offsetof(struct serial_upload, upload) + size);
    entry->body.signal_dbm = signal_dbm;
    bytes_copy(&entry->body.upload, upload, size);
    return true;
}

uint8_t outbox_take(struct serial_upload XDATA *body)
{
    if (outbox.next == outbox.end)
        return 0;

    const struct outbox_entry XDATA *entry =
        &outbox.entries[(uint8_t)outbox.next++ % OUTBOX_ENTRIES];
    bytes_copy(body, &entry->body, entry->size);
    return entry->size;
}

void outbox_rewind(void)
{
    outbox.next = outbox.first;
}

bool outbox_acknowledge(uint32_t first, uint32_t count)
{
    const uint32_t old = outbox.first - first;

    if (old >= count || count - old > outbox.end - outbox.first)
        return false;
    outbox.first += count - old;
    if ((int32_t)(outbox.next - outbox.first) < 0)
        outbox.next = outbox.first;
    return true;
}

uint32_t outbox_first(void)
{
    return outbox.first;
}

uint32_t outbox_next(void)
{
    return outbox.next;
}

uint32_t outbox_end(void)
{
    return outbox.end;
}
