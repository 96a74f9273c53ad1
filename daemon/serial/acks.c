#include "daemon/serial/acks.h"

#include <string.h>

static void drop(struct acks *acks, size_t index)
{
    memmove(&acks->ranges[index], &acks->ranges[index + 1],
            (--acks->count - index) * sizeof *acks->ranges);
}

/* Grows `range` over `other` if that begins inside it or just after. Tickets may wrap. */
static bool absorb(struct ack_range *range, struct ack_range other)
{
    const uint32_t offset = other.first - range->first;

    if (offset > range->count)
        return false;
    if (offset + other.count > range->count)
        range->count = offset + other.count;
    return true;
}

void acks_add(struct acks *acks, const struct serial_header *header)
{
    struct ack_range joined = {header->sequence, 1, true};

    if (header->now.session != acks->session)
        *acks = (struct acks){.session = header->now.session};
    for (size_t i = acks->count; i--;) {
        struct ack_range old = acks->ranges[i];

        if (absorb(&old, joined))
            joined = (struct ack_range){old.first, old.count, true};
        else if (!absorb(&joined, old))
            continue;
        drop(acks, i);
    }
    if (acks->count == ACK_RANGES)
        drop(acks, 0);
    acks->ranges[acks->count++] = joined;
}

bool acks_take(struct acks *acks, struct serial_frame *frame)
{
    struct ack_range *lowest = NULL;

    for (struct ack_range *range = acks->ranges; range < acks->ranges + acks->count; range++)
        if (range->owed && (!lowest || range->first < lowest->first))
            lowest = range;
    if (!lowest)
        return false;
    lowest->owed = false;
    *frame = (struct serial_frame){
        .header = {.type = SERIAL_ACK, .sequence = lowest->first, .now.session = acks->session},
        .body.ack.count = lowest->count};
    return true;
}
