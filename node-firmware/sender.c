#include "common/bytes.h"
#include "common/random.h"
#include "node-firmware/node.h"

/* A frame takes 2.3 ms. Gaps are random so that two hidden senders do not collide throughout. */
#define GAP_LEAST (4 * JIFFIES_PER_MS)
#define GAP_SPREAD (4 * JIFFIES_PER_MS)
#define RETRY_LEAST (JIFFIES_PER_MS / 2)
#define REFUSALS_MAX 100

void sender_begin(const struct line XDATA *clock, uint8_t flags, uint32_t wait)
{
    SCRATCH int64_t rate;
    struct radio_sync XDATA *frame = &self->sender.frame;

    frame->header.to = ADDRESS_ALL;
    frame->header.type = RADIO_SYNC;
    bytes_copy(&frame->flood, &self->election.flood, sizeof frame->flood);
    frame->parent = self->flood.parent;
    frame->hops = self->flood.hops;
    frame->flags = flags;
    frame->index = 0;
    frame->burst = (uint8_t)NODE_SETTING(BURST);
    frame->delay_ns = self->flood.delay_ns;
    frame->tick = NODE_TIMEBASE->tick;
    wide_copy(&rate, &clock->skew);
    wide_mul32(&rate, 1, SKEW_SHIFT - 4);
    frame->rate = wide_narrow(&rate);

    self->sender.clock = clock;
    self->sender.due = NODE_NOW + wait;
    self->sender.refusals = 0;
}

void sender_stop(void)
{
    self->sender.frame.burst = 0;
}

bool sender_is_idle(void)
{
    return self->sender.frame.index >= self->sender.frame.burst;
}

/* Every attempt reads the clock afresh; only the raw count is added once the SFD has gone. */
static bool send_frame(void)
{
    SCRATCH int64_t time_ns;
    struct radio_sync XDATA *frame = &self->sender.frame;

    frame->count = timebase_floor(NODE_TIMEBASE, NODE_TIMEBASE->count);
    timebase_to_ns(NODE_TIMEBASE, &time_ns, frame->count);
    line_at(self->sender.clock, &time_ns, &time_ns);
    wide_copy((uint8_t XDATA *)frame + offsetof(struct radio_sync, network_ns), &time_ns);
    delay_tell(frame);
    return station_send(&self->station, &frame->header, sizeof *frame,
                        (uint8_t)NODE_SETTING(STAMPS));
}

bool sender_serve(void)
{
    if (sender_is_idle() || !timebase_due(NODE_TIMEBASE, self->sender.due))
        return false;
    self->sender.due = NODE_NOW + random_below(GAP_SPREAD);
    if (send_frame()) {
        self->sender.frame.index++;
        self->sender.frames_sent++;
        self->sender.refusals = 0;
        self->sender.due += GAP_LEAST;
    } else if (++self->sender.refusals < REFUSALS_MAX) {
        self->sender.due += RETRY_LEAST;
    } else {
        sender_stop();
    }
    return true;
}
