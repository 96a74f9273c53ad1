#include "sink-firmware/outbox.h"

#include "common/bytes.h"

void outbox_clear(struct outbox XDATA *outbox)
{
    outbox->first = 0;
    outbox->next = 0;
    outbox->end = 0;
}

bool outbox_add(struct outbox XDATA *outbox, const struct upload XDATA *upload, uint8_t size,
                int8_t signal_dbm)
{
    if (outbox->end - outbox->first == OUTBOX_ENTRIES)
        return false;

    struct outbox_entry XDATA *entry = &outbox->entries[(uint8_t)outbox->end++ % OUTBOX_ENTRIES];
    entry->size = (uint8_t)(offsetof(struct serial_upload, upload) + size);
    entry->body.signal_dbm = signal_dbm;
    bytes_copy(&entry->body.upload, upload, size);
    return true;
}

const struct outbox_entry XDATA *outbox_take(struct outbox XDATA *outbox)
{
    if (outbox->next == outbox->end)
        return NULL;
    return &outbox->entries[(uint8_t)outbox->next++ % OUTBOX_ENTRIES];
}

bool outbox_acknowledge(struct outbox XDATA *outbox, uint32_t first, uint32_t count)
{
    const uint32_t old = outbox->first - first;

    if (old >= count || count - old > outbox->end - outbox->first)
        return false;
    outbox->first += count - old;
    if ((int32_t)(outbox->next - outbox->first) < 0)
        outbox->next = outbox->first;
    return true;
}
