#include "common/random.h"
#include "node-firmware/node.h"

#define FLIGHT_MAX_COUNTS (100 * COUNTS_PER_MS) /* from a frame's clock reading to its SFD */
#define FRAME_WAIT (14 * JIFFIES_PER_MS)        /* a burst's longest gap, and a busy channel */
#define UPDATE_TIME (40 * JIFFIES_PER_MS)       /* allowed for closing a round */
#define ROOM_MS 8                               /* of backoff for each frame in a crowd */

static bool is_neighbour(uint16_t id)
{
    const uint16_t XDATA *neighbour = &NODE_SETTING(NEIGHBOUR);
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
static bool read_stamps(const struct hal_frame XDATA *frame, struct point XDATA *heard)
{
    SCRATCH int64_t flight;
    const struct radio_sync XDATA *sync = (const void XDATA *)frame->bytes;
    const uint32_t count = frame->stamp[NODE_SETTING(STAMPS)];
    uint32_t counts = sync->stamp - sync->count;

    if (!frame->stamped || !timebase_covers(NODE_TIMEBASE, count) || counts > FLIGHT_MAX_COUNTS ||
        !sync->tick)
        return false;
    timebase_to_ns(NODE_TIMEBASE, &heard->y, timebase_floor(NODE_TIMEBASE, count));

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
static uint32_t backoff(void)
{
    const uint16_t own = (uint16_t)(2 * NODE_SETTING(BURST)); /* one parent, one child */
    const uint32_t most_ms = (uint32_t)NODE_SETTING(PERIOD_S) * 50;
    uint32_t window_ms = ROOM_MS;

    if (self->flood.crowd > own)
        window_ms += (uint32_t)(self->flood.crowd - own) * ROOM_MS;
    if (window_ms > most_ms)
        window_ms = most_ms;
    return (uint32_t)random_below((uint16_t)window_ms) * JIFFIES_PER_MS +
           random_below(JIFFIES_PER_MS);
}

static void collect(const struct radio_sync XDATA *sync, const struct point XDATA *heard)
{
    struct pair XDATA *pair = &self->flood.pairs[self->flood.count];
    uint8_t burst = (uint8_t)NODE_SETTING(BURST);

    if (self->flood.count && sync->index <= pair[-1].index)
        return;
    if (sync->burst < burst)
        burst = sync->burst;
    point_copy(&pair->at, heard);
    pair->index = sync->index;
    self->flood.count++;
    self->flood.close_at = NODE_NOW + (uint32_t)(burst - 1 - sync->index) * FRAME_WAIT;
    delay_hear_parent(sync);
}

static void open_round(const struct radio_sync XDATA *sync)
{
    sender_stop();
    self->flood.parent = sync->header.from;
    self->flood.hops = sync->hops + 1;
    self->flood.flags = sync->flags & (SYNC_ROUGH | SYNC_NOTICE);
    self->flood.count = 0;
    self->flood.open = true;
    self->flood.put_off = false;
    delay_open_round();
}

/* Whether a frame of the flood in hand belongs in the round, which it may open anew. */
static bool hear_current(const struct radio_sync XDATA *sync, const struct point XDATA *heard)
{
    if (sync->parent == self->station.board.id) {
        if (self->flood.passed_on && self->keeper.has_rate && !(sync->flags & SYNC_NO_RATE))
            delay_hear_child(sync, heard);
        return false;
    }
    if (sync->header.from == self->flood.parent)
        return self->flood.open;
    if (self->election.leading || !(self->flood.flags & SYNC_ROUGH) || sync->flags & SYNC_ROUGH)
        return false;
    /* A better path than the first one heard. */
    self->flood.passed_on = self->flood.passed_on && self->sender.frame.index;
    open_round(sync);
    return true;
}

static bool is_sound(const struct radio_sync XDATA *sync)
{
    return sync->flood.timeline && sync->hops < UINT8_MAX && sync->index < sync->burst &&
           sync->index < NODE_SETTING(BURST) && is_neighbour(sync->header.from);
}

static void give_notice(void)
{
    uint8_t flags = SYNC_NOTICE | SYNC_ROUGH;

    if (self->keeper.state == STATE_UNSYNCHRONISED)
        flags |= SYNC_NO_RATE;
    sender_begin(&self->keeper.clock.steady.to_network, flags, backoff());
}

void flood_hear(const struct hal_frame XDATA *frame)
{
    SCRATCH struct point heard;
    const struct radio_sync XDATA *sync = (const void XDATA *)frame->bytes;

    if (self->flood.crowd < UINT16_MAX)
        self->flood.crowd++;
    if (!is_sound(sync) || !read_stamps(frame, &heard))
        return;

    const uint8_t news = election_judge(sync, &heard);
    if (news == NEWS_FRESH) {
        open_round(sync);
        self->flood.passed_on = false;
        election_follow(sync, &heard);
        collect(sync, &heard);
    } else if (news == NEWS_CURRENT) {
        if (hear_current(sync, &heard))
            collect(sync, &heard);
    } else if (news == NEWS_YOUNGER && !self->flood.open && sender_is_idle()) {
        give_notice();
    }
}

static void pass_on(uint32_t wait)
{
    delay_publish();
    sender_begin(&self->flood.told,
                 self->keeper.has_rate ? self->flood.flags : SYNC_ROUGH | SYNC_NO_RATE, wait);
    self->flood.passed_on = true;
    self->flood.crowd = 0;
}

void flood_lead(void)
{
    self->flood.open = false;
    self->flood.parent = 0;
    self->flood.hops = 0;
    self->flood.flags = 0;
    self->flood.delay_ns = 0;
    line_copy(&self->flood.told, &self->keeper.clock.steady.to_network);
    pass_on(0);
}

void flood_disturb(void)
{
    self->flood.flags |= SYNC_ROUGH;
    sender_stop();
}

static void allow_for_delay(void)
{
    self->flood.delay_ns = NODE_SETTING(DELAY_NS);
    if (self->flood.delay_ns == DELAY_MEASURED)
        self->flood.delay_ns = delay_of_parent();
    if (self->flood.delay_ns == DELAY_MEASURED) {
        self->flood.delay_ns = 0;
        self->flood.flags |= SYNC_ROUGH;
    }
    for (uint8_t i = 0; i < self->flood.count; i++)
        wide_add32(&self->flood.pairs[i].at.x, self->flood.delay_ns);
}

static void close_round(void)
{
    self->flood.open = false;
    allow_for_delay();
    const struct point XDATA *heard = keeper_take_round();

    /* A parent can measure a link only if its child speaks, so measuring implies relaying. */
    if (self->flood.passed_on || self->flood.flags & SYNC_NOTICE ||
        (!NODE_SETTING(RELAY) && NODE_SETTING(DELAY_NS) != DELAY_MEASURED))
        return;
    wide_copy(&self->flood.told.anchor.x, &heard->y);
    wide_copy(&self->flood.told.anchor.y, &heard->x);
    wide_copy(&self->flood.told.skew, &self->keeper.clock.steady.to_network.skew);
    pass_on(backoff());
}

bool flood_serve(void)
{
    if (!self->flood.open || !timebase_due(NODE_TIMEBASE, self->flood.close_at))
        return false;
    if (!self->flood.put_off && self->agenda.next_in < UPDATE_TIME) {
        self->flood.put_off = true;
        self->flood.close_at = NODE_NOW + self->agenda.next_in;
    } else {
        close_round();
    }
    return true;
}
