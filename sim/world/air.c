#include "sim/world/air.h"

#include <assert.h>

#include "common/host/rng.h"

#define KEEP_PS (10 * PS_PER_MS)
#define LOSS_RUN_PS (50 * PS_PER_MS) /* the mean */
#define STEPS_PER_DRAW 16
#define CCA_THRESHOLD_DBM (-81) /* as the firmware sets it */
#define HARMLESS_BELOW_DB 10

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

bool air_links(const struct air *air, const struct transmission *frame, uint16_t listener)
{
    return topology_hears(&air->topology, frame->sender, listener) ||
           (frame->by_stranger && frame->sender == listener);
}

/*
 * A link is up or down, and at each step has one chance in STEPS_PER_DRAW of being drawn afresh.
 * So a run of losses lasts STEPS_PER_DRAW / delivery steps on average. The draws are a function of
 * the step's number, which makes a link's history the same whatever is sent over it.
 */
bool air_carries(const struct air *air, const struct transmission *frame, uint16_t listener)
{
    const double delivery = topology_quality(&air->topology, frame->sender, listener).delivery;

    if (delivery >= 1 || frame->sender == listener)
        return true;

    const uint64_t link = rng_seeded(~air->seed, (uint64_t)frame->sender << 16 | listener).state;
    const int64_t step_ps = 1 + (int64_t)(delivery * LOSS_RUN_PS / STEPS_PER_DRAW);
    for (uint64_t step = (uint64_t)(frame->start_ps / step_ps);; step--) {
        struct rng rng = rng_seeded(link, step);

        if (rng_next(&rng) % STEPS_PER_DRAW == 0)
            return rng_uniform(&rng, 0, 1) < delivery;
    }
}

static int32_t signal_dbm(const struct air *air, const struct transmission *frame,
                          uint16_t listener)
{
    return topology_quality(&air->topology, frame->sender, listener).signal_dbm;
}

static bool reaches(const struct air *air, const struct transmission *frame, uint16_t listener,
                    uint8_t channel, int64_t from_ps, int64_t to_ps)
{
    return frame->start_ps <= to_ps && frame->end_ps > from_ps && frame->channel == channel &&
           air_links(air, frame, listener);
}

/* A radio senses a frame by its energy, or else once it has found the SFD. */
static bool is_sensed(const struct air *air, const struct transmission *frame, uint16_t listener,
                      int64_t time_ps)
{
    return signal_dbm(air, frame, listener) >= CCA_THRESHOLD_DBM ||
           (frame->sfd_ps <= time_ps && air_carries(air, frame, listener));
}

const struct transmission *air_heard(const struct air *air, uint16_t listener, uint8_t channel,
                                     int64_t from_ps, int64_t to_ps)
{
    const struct transmission *strongest = NULL;

    for (uint32_t i = air->oldest; i != air->next; i++) {
        const struct transmission *frame = &air->kept[i % AIR_KEPT];

        if (reaches(air, frame, listener, channel, from_ps, to_ps) &&
            is_sensed(air, frame, listener, to_ps) &&
            (!strongest || signal_dbm(air, frame, listener) > signal_dbm(air, strongest, listener)))
            strongest = frame;
    }
    return strongest;
}

/* A frame that the listener cannot decode is only noise, which a much stronger frame survives. */
static bool is_harmless(const struct air *air, const struct transmission *other,
                        const struct transmission *frame, uint16_t listener)
{
    const int32_t wanted_dbm = signal_dbm(air, frame, listener);

    return wanted_dbm != SIGNAL_UNSTATED &&
           signal_dbm(air, other, listener) <= wanted_dbm - HARMLESS_BELOW_DB &&
           !air_carries(air, other, listener);
}

bool air_is_intact(const struct air *air, const struct transmission *frame, uint16_t listener)
{
    for (uint32_t i = air->oldest; i != air->next; i++) {
        const struct transmission *other = &air->kept[i % AIR_KEPT];

        if (other != frame &&
            reaches(air, other, listener, frame->channel, frame->start_ps, frame->end_ps) &&
            !is_harmless(air, other, frame, listener))
            return false;
        if (other->sender == listener && !other->by_stranger &&
            other->start_ps - AIR_TURNAROUND_PS < frame->end_ps &&
            other->end_ps + AIR_TURNAROUND_PS > frame->start_ps)
            return false;
    }
    /* By its own crystal, a receiver may be at the end a moment before the sender is. */
    return frame->over ? frame->whole : frame->known > frame->bytes[0];
}
