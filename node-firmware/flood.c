#include "common/chance.h"
#include "node-firmware/node.h"

#define FLIGHT_MAX_COUNTS (100 * COUNTS_PER_MS) /* from a frame's clock reading to its SFD */
#define FRAME_WAIT (14 * JIFFIES_PER_MS)        /* a burst's longest gap, and a busy channel */
#define UPDATE_TIME (40 * JIFFIES_PER_MS)       /* allowed for closing a round */
#define ROOM_MS 8                               /* of backoff for each frame in a crowd */

static bool is_neighbour(const struct node XDATA *node, uint16_t id)
{
    const uint16_t XDATA *neighbour = &NODE_SETTING(node, NEIGHBOUR);
    bool anyone = true;

    for (uint8_t left = NEIGHBOURS_MAX; left; left--, neighbour++) {
        if (*neighbour == id)
            return true;
        if (*neighbour)
            anyone = false;
    }
    return anyone;
}

/* The sender's network time and our local time at the frame's SFD, if both are known. */
static bool read_stamps(struct node XDATA *node, const struct hal_frame XDATA *frame,
                        struct point XDATA *heard)
{
    SCRATCH int64_t flight;
    const struct radio_sync XDATA *sync = (const void XDATA *)frame->bytes;
    const struct timebase XDATA *timebase = &node->station.timebase;
    const uint32_t count = frame->stamp[NODE_SETTING(node, STAMPS)];
    uint32_t counts = sync->stamp - sync->count;

    if (!frame->stamped || !timebase_covers(timebase, count) || counts > FLIGHT_MAX_COUNTS ||
        !sync->tick)
        return false;
    timebase_to_ns(timebase, &heard->y, timebase_floor(timebase, count));

    if (sync->tick > 1)
        counts -= counts % sync->tick;
    const int32_t flight_ns = (int32_t)timebase_counts_to_ns(counts);
    wide_set(&flight, flight_ns);
    wide_mul32(&flight, sync->rate, 4);
    wide_add32(&flight, flight_ns);
    wide_copy(&heard->x, frame->bytes + offsetof(struct radio_sync, network_ns));
    wide_add(&heard->x, &flight);
    return true;
}

/* A random wait that grows with the number of others who will want the air. */
static uint32_t backoff(const struct node XDATA *node)
{
    const uint16_t own = (uint16_t)(2 * NODE_SETTING(node, BURST)); /* one parent, one child */
    const uint32_t most_ms = (uint32_t)NODE_SETTING(node, PERIOD_S) * 50;
    uint32_t window_ms = ROOM_MS;

    if (node->flood.crowd > own)
        window_ms += (uint32_t)(node->flood.crowd - own) * ROOM_MS;
    if (window_ms > most_ms)
        window_ms = most_ms;
    return (uint32_t)chance_below((uint16_t)window_ms) * JIFFIES_PER_MS +
           chance_below(JIFFIES_PER_MS);
}

static void collect(struct node XDATA *node, const struct radio_sync XDATA *sync,
                    const struct point XDATA *heard)
{
    struct flood XDATA *flood = &node->flood;
    struct pair XDATA *pair = &flood->pairs[flood->count];
    uint8_t burst = (uint8_t)NODE_SETTING(node, BURST);

    if (flood->count && sync->index <= pair[-1].index)
        return;
    if (sync->burst < burst)
        burst = sync->burst;
    point_copy(&pair->at, heard);
    pair->index = sync->index;
    flood->count++;
    flood->close_at = NODE_NOW(node) + (uint32_t)(burst - 1 - sync->index) * FRAME_WAIT;
    delay_hear_parent(node, sync);
}

static void open_round(struct node XDATA *node, const struct radio_sync XDATA *sync)
{
    struct flood XDATA *flood = &node->flood;

    sender_stop(&node->sender);
    flood->parent = sync->header.from;
    flood->hops = sync->hops + 1;
    flood->flags = sync->flags & (SYNC_ROUGH | SYNC_NOTICE);
    flood->count = 0;
    flood->open = true;
    flood->put_off = false;
    delay_open_round(&node->delays);
}

/* Whether a frame of the flood in hand belongs in the round, which it may open anew. */
static bool hear_current(struct node XDATA *node, const struct radio_sync XDATA *sync,
                         const struct point XDATA *heard)
{
    struct flood XDATA *flood = &node->flood;

    if (sync->parent == node->station.board.id) {
        if (flood->passed_on && node->keeper.has_rate && !(sync->flags & SYNC_NO_RATE))
            delay_hear_child(node, sync, heard);
        return false;
    }
    if (sync->header.from == flood->parent)
        return flood->open;
    if (!(flood->flags & SYNC_ROUGH) || sync->flags & SYNC_ROUGH)
        return false;
    /* A better path than the first one heard. */
    flood->passed_on = flood->passed_on && node->sender.frame.index;
    open_round(node, sync);
    return true;
}

static bool is_sound(const struct node XDATA *node, const struct radio_sync XDATA *sync)
{
    return sync->flood.timeline && sync->hops < UINT8_MAX && sync->index < sync->burst &&
           sync->index < NODE_SETTING(node, BURST) && is_neighbour(node, sync->header.from);
}

void flood_hear(struct node XDATA *node, const struct hal_frame XDATA *frame)
{
    SCRATCH struct point heard;
    const struct radio_sync XDATA *sync = (const void XDATA *)frame->bytes;
    struct flood XDATA *flood = &node->flood;

    if (flood->crowd < UINT16_MAX)
        flood->crowd++;
    if (!is_sound(node, sync) || !read_stamps(node, frame, &heard))
        return;

    const uint8_t verdict = election_judge(node, sync, &heard);
    if (verdict == VERDICT_NEW) {
        open_round(node, sync);
        flood->passed_on = false;
        election_follow(node, sync, &heard);
        collect(node, sync, &heard);
    } else if (verdict == VERDICT_CURRENT) {
        if (hear_current(node, sync, &heard))
            collect(node, sync, &heard);
    } else if (verdict == VERDICT_YOUNGER && !flood->open && sender_is_idle(&node->sender)) {
        sender_begin(node, &node->keeper.clock.steady.to_network, SYNC_NOTICE | SYNC_ROUGH,
                     backoff(node));
    }
}

static void pass_on(struct node XDATA *node, uint32_t wait)
{
    struct flood XDATA *flood = &node->flood;

    delay_publish(&node->delays);
    sender_begin(node, &flood->told,
                 node->keeper.has_rate ? flood->flags : SYNC_ROUGH | SYNC_NO_RATE, wait);
    flood->passed_on = true;
    flood->crowd = 0;
}

void flood_lead(struct node XDATA *node)
{
    struct flood XDATA *flood = &node->flood;

    flood->open = false;
    flood->parent = 0;
    flood->hops = 0;
    flood->flags = 0;
    flood->delay_ns = 0;
    line_copy(&flood->told, &node->keeper.clock.steady.to_network);
    pass_on(node, 0);
}

void flood_disturb(struct node XDATA *node)
{
    node->flood.flags |= SYNC_ROUGH;
    sender_stop(&node->sender);
}

static void allow_for_delay(struct node XDATA *node)
{
    struct flood XDATA *flood = &node->flood;

    flood->delay_ns = NODE_SETTING(node, DELAY_NS);
    if (flood->delay_ns == DELAY_MEASURED)
        flood->delay_ns = delay_of_parent(node);
    if (flood->delay_ns == DELAY_MEASURED) {
        flood->delay_ns = 0;
        flood->flags |= SYNC_ROUGH;
    }
    for (uint8_t i = 0; i < flood->count; i++)
        wide_add32(&flood->pairs[i].at.x, flood->delay_ns);
}

static void close_round(struct node XDATA *node)
{
    struct flood XDATA *flood = &node->flood;

    flood->open = false;
    allow_for_delay(node);
    const struct point XDATA *heard = keeper_take_round(node);

    /* A parent can measure a link only if its child speaks, so measuring implies relaying. */
    if (flood->passed_on || flood->flags & SYNC_NOTICE ||
        (!NODE_SETTING(node, RELAY) && NODE_SETTING(node, DELAY_NS) != DELAY_MEASURED))
        return;
    wide_copy(&flood->told.anchor.x, &heard->y);
    wide_copy(&flood->told.anchor.y, &heard->x);
    wide_copy(&flood->told.skew, &node->keeper.clock.steady.to_network.skew);
    pass_on(node, backoff(node));
}

bool flood_serve(struct node XDATA *node)
{
    struct flood XDATA *flood = &node->flood;
    struct timebase XDATA *timebase = &node->station.timebase;

    if (!flood->open || !timebase_due(timebase, flood->close_at))
        return false;
    if (!flood->put_off && node->agenda.next_in < UPDATE_TIME) {
        flood->put_off = true;
        flood->close_at = timebase->now + node->agenda.next_in;
    } else {
        close_round(node);
    }
    return true;
}
