#include "node-firmware/sync/burst_sender.h"

#include "common/bytes.h"
#include "common/mac.h"
#include "common/random.h"
#include "common/station.h"
#include "node-firmware/link/schedule.h"
#include "node-firmware/sync/assist.h"
#include "node-firmware/sync/link_delay.h"

/* A frame takes 2.3 ms. With no schedule gaps are random, so that two hidden senders do not collide
 * throughout. */
#define GAP_LEAST (4 * JIFFIES_PER_MS)
#define GAP_SPREAD (4 * JIFFIES_PER_MS)
#define RETRY_LEAST (JIFFIES_PER_MS / 2)
#define REFUSALS_MAX 100

static MODULE_STATE struct {
    struct radio_scheduled_sync frame; /* its index is how many have gone */
    const struct line XDATA *clock;
    uint32_t due;
    uint32_t frames_sent;
    uint8_t refusals; /* of this frame, by a busy channel */
} sender;

void burst_sender_begin(const struct flood_id XDATA *flood, const struct round XDATA *round,
                        const struct line XDATA *clock, uint8_t flags, uint32_t start)
{
    struct radio_sync XDATA *frame = &sender.frame.sync;

    frame->header.to = ADDRESS_ALL;
    frame->header.type = RADIO_SYNC;
    bytes_copy(&frame->flood, flood, sizeof frame->flood);
    frame->parent = round->parent;
    frame->hops = round->hops;
    frame->flags = flags;
    frame->index = 0;
    frame->burst = flags & SYNC_SCHEDULED ? round->burst : (uint8_t)SETTING(BURST);
    frame->delay_ns = round->delay_ns;
    frame->tick = timebase_tick();
    frame->rate = line_rate(clock) + timebase_rate();
    bytes_copy(&sender.frame.hints, assist_hints(), sizeof sender.frame.hints);

    sender.clock = clock;
    sender.due = start;
    sender.refusals = 0;
}

void burst_sender_stop(void)
{
    sender.frame.sync.burst = 0;
}

bool burst_sender_is_idle(void)
{
    return sender.frame.sync.index >= sender.frame.sync.burst;
}

bool burst_sender_has_begun(void)
{
    return sender.frame.sync.index;
}

uint32_t burst_sender_frames_sent(void)
{
    return sender.frames_sent;
}

/* Every attempt reads the clock afresh; only the raw count is added once the SFD has gone. */
static bool send_frame(void)
{
    SCRATCH int64_t time_ns;
    struct radio_sync XDATA *frame = &sender.frame.sync;

    frame->count = timebase_floor(timebase_count());
    timebase_to_ns(&time_ns, frame->count);
    line_at(sender.clock, &time_ns, &time_ns);
    wide_copy((uint8_t XDATA *)frame + offsetof(struct radio_sync, network_ns), &time_ns);
    link_delay_fill(frame);
    if (!(frame->flags & SYNC_SCHEDULED))
        return mac_send(&frame->header, sizeof *frame, (uint8_t)SETTING(STAMPS));
    schedule_fill_timing(&sender.frame.timing);
    return mac_send(&frame->header, sizeof sender.frame, (uint8_t)SETTING(STAMPS));
}

bool burst_sender_serve(void)
{
    if (burst_sender_is_idle() || !timebase_due(sender.due))
        return false;
    sender.due = timebase_now() + random_below(GAP_SPREAD);
    if (send_frame()) {
        sender.frame.sync.index++;
        sender.frames_sent++;
        sender.refusals = 0;
        sender.due += GAP_LEAST;
        if (sender.frame.sync.flags & SYNC_SCHEDULED)
            sender.due = timebase_now() + SCHEDULE_FRAME_GAP;
    } else if (++sender.refusals < REFUSALS_MAX) {
        sender.due += RETRY_LEAST;
    } else {
        burst_sender_stop();
    }
    return true;
}
