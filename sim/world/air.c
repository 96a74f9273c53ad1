#include "sim/world/air.h"

#include <assert.h>

#define KEEP_PS (10 * PS_PER_MS)

struct transmission *air_begin(struct air *air, uint16_t sender, uint8_t channel, int64_t start_ps)
{
    while (air->oldest != air->next &&
           air->kept[air->oldest % AIR_KEPT].end_ps < start_ps - KEEP_PS)
        air->oldest++;
    assert(air->next - air->oldest < AIR_KEPT);

    struct transmission *frame = &air->kept[air->next++ % AIR_KEPT];
    *frame = (struct transmission){.sender = sender, .channel = channel, .start_ps = start_ps};
    frame->end_ps = start_ps + (AIR_HEADER_BYTES + (int64_t)sizeof frame->bytes) * AIR_BYTE_PS;
    return frame;
}

static bool reaches(const struct air *air, const struct transmission *frame, uint16_t listener,
                    uint8_t channel, int64_t from_ps, int64_t to_ps)
{
    return frame->start_ps <= to_ps && frame->end_ps > from_ps && frame->channel == channel &&
           topology_hears(&air->topology, frame->sender, listener);
}

const struct transmission *air_heard(const struct air *air, uint16_t listener, uint8_t channel,
                                     int64_t from_ps, int64_t to_ps)
{
    for (uint32_t i = air->oldest; i != air->next; i++)
        if (reaches(air, &air->kept[i % AIR_KEPT], listener, channel, from_ps, to_ps))
            return &air->kept[i % AIR_KEPT];
    return NULL;
}

bool air_is_intact(const struct air *air, const struct transmission *frame, uint16_t listener)
{
    for (uint32_t i = air->oldest; i != air->next; i++) {
        const struct transmission *other = &air->kept[i % AIR_KEPT];

        if (other != frame &&
            reaches(air, other, listener, frame->channel, frame->start_ps, frame->end_ps))
            return false;
        if (other->sender == listener && other->start_ps - AIR_TURNAROUND_PS < frame->end_ps &&
            other->end_ps + AIR_TURNAROUND_PS > frame->start_ps)
            return false;
    }
    /* By its own crystal, a receiver may be at the end a moment before the sender is. */
    return frame->over ? frame->whole : frame->known > frame->bytes[0];
}
