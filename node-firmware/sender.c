#include "common/bytes.h"
#include "common/chance.h"
#include "node-firmware/node.h"

/* A frame takes 2.3 ms. Gaps are random so that two hidden senders do not collide throughout. */
#define GAP_LEAST (4 * JIFFIES_PER_MS)
#define GAP_SPREAD (4 * JIFFIES_PER_MS)
#define RETRY_LEAST (JIFFIES_PER_MS / 2)
#define REFUSALS_MAX 100

void sender_begin(struct node XDATA *node, const struct line XDATA *clock, uint8_t flags,
                  uint32_t wait)
{
    SCRATCH int64_t rate;
    struct sender XDATA *sender = &node->sender;
    struct radio_sync XDATA *frame = &sender->frame;

    frame->header.to = ADDRESS_ALL;
    frame->header.type = RADIO_SYNC;
    bytes_copy(&frame->flood, &node->election.flood, sizeof frame->flood);
    frame->parent = node->flood.parent;
    frame->hops = node->flood.hops;
    frame->flags = flags;
    frame->index = 0;
    frame->burst = (uint8_t)NODE_SETTING(node, BURST);
    frame->delay_ns = node->flood.delay_ns;
    frame->tick = node->station.timebase.tick;
    wide_copy(&rate, &clock->skew);
    wide_mul32(&rate, 1, SKEW_SHIFT - 4);
    frame->rate = wide_narrow(&rate);

    sender->clock = clock;
    sender->due = NODE_NOW(node) + wait;
    sender->refusals = 0;
}

void sender_stop(struct sender XDATA *sender)
{
    sender->frame.burst = 0;
}

bool sender_is_idle(const struct sender XDATA *sender)
{
    return sender->frame.index >= sender->frame.burst;
}

/* Every attempt reads the clock afresh; only the raw count is added once the SFD has gone. */
static bool send_frame(struct node XDATA *node)
{
    SCRATCH int64_t time_ns;
    struct radio_sync XDATA *frame = &node->sender.frame;
    const struct timebase XDATA *timebase = &node->station.timebase;

    frame->count = timebase_floor(timebase, timebase->count);
    timebase_to_ns(timebase, &time_ns, frame->count);
    line_at(node->sender.clock, &time_ns, &time_ns);
    wide_copy((uint8_t XDATA *)frame + offsetof(struct radio_sync, network_ns), &time_ns);
    delay_tell(&node->delays, frame);
    return station_send(&node->station, &frame->header, sizeof *frame,
                        (uint8_t)NODE_SETTING(node, STAMPS));
}

bool sender_serve(struct node XDATA *node)
{
    struct sender XDATA *sender = &node->sender;

    if (sender_is_idle(sender) || !timebase_due(&node->station.timebase, sender->due))
        return false;
    sender->due = NODE_NOW(node) + chance_below(GAP_SPREAD);
    if (send_frame(node)) {
        sender->frame.index++;
        sender->frames_sent++;
        sender->refusals = 0;
        sender->due += GAP_LEAST;
    } else if (++sender->refusals < REFUSALS_MAX) {
        sender->due += RETRY_LEAST;
    } else {
        sender_stop(sender);
    }
    return true;
}
