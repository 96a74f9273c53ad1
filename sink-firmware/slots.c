#include "sink-firmware/slots.h"

#include "common/random.h"

#define SLOT_LEAST_MS 24U /* three uploads, on the air and on the serial line */
#define SLOT_MOST_MS 100
#define JOIN_LEAST_MS 200
#define SILENCE_MAX 30

struct slot {
    uint16_t node;
    uint8_t tag;     /* the low byte */
    uint8_t silence; /* probes since it was heard, up to a limit */
};

static SINK_STATE struct {
    uint8_t count;
    struct slot slot[NODES_MAX];
} slots;

uint8_t slots_claim(uint16_t node, uint8_t tag)
{
    struct slot XDATA *slot = slots.slot;
    uint8_t chosen = SLOT_NONE;

    for (uint8_t i = 0; i < slots.count; i++, slot++) {
        if (slot->node == node && slot->tag == tag) {
            slot->silence = 0;
            return i;
        }
        if (slot->silence == SILENCE_MAX)
            chosen = i;
    }
    if (slots.count < NODES_MAX)
        chosen = slots.count++;
    if (chosen != SLOT_NONE) {
        slot = &slots.slot[chosen];
        slot->node = node;
        slot->tag = tag;
        slot->silence = 0;
    }
    return chosen;
}

uint8_t slots_plan(struct radio_probe XDATA *probe, uint8_t interval_s)
{
    const uint16_t fixed_ms = SLOTS_START_MS + JOIN_LEAST_MS + SLOTS_TAIL_MS;
    const uint8_t count = slots.count;
    struct slot XDATA *slot = slots.slot;

    for (uint8_t left = count; left; left--, slot++)
        if (slot->silence < SILENCE_MAX)
            slot->silence++;

    while (interval_s * 1000U < fixed_ms + count * SLOT_LEAST_MS)
        interval_s++;
    const uint16_t room_ms = (uint16_t)(interval_s * 1000U - fixed_ms);
    /* While there could be newcomers, a quarter is kept for them if slots can spare it. */
    const uint16_t share_ms = count < NODES_MAX ? (uint16_t)(room_ms - room_ms / 4) : room_ms;
    uint16_t slot_ms = (uint16_t)(share_ms / (count ? count : 1));

    if (slot_ms > SLOT_MOST_MS)
        slot_ms = SLOT_MOST_MS;
    if (slot_ms < SLOT_LEAST_MS)
        slot_ms = SLOT_LEAST_MS;
    probe->slots = count;
    /* In a fixed order, a period that is a multiple of the interval meets one upload every time. */
    probe->first = (uint8_t)random_below(count ? count : 1);
    probe->slot_ms = (uint8_t)slot_ms;
    probe->join_ms = (uint16_t)(JOIN_LEAST_MS + room_ms - count * slot_ms);
    return interval_s;
}

uint8_t slots_in_use(void)
{
    const struct slot XDATA *slot = slots.slot;
    uint8_t count = 0;

    for (uint8_t left = slots.count; left; left--, slot++)
        if (slot->silence < SILENCE_MAX)
            count++;
    return count;
}
