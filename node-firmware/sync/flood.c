#include "node-firmware/sync/flood.h"

#include "common/bytes.h"
#include "common/exposed.h"
#include "common/random.h"
#include "common/station.h"
#include "node-firmware/link/duty.h"
#include "node-firmware/link/schedule.h"
#include "node-firmware/sync/assist.h"
#include "node-firmware/sync/burst_sender.h"
#include "node-firmware/sync/election.h"
#include "node-firmware/sync/link_delay.h"
#include "node-firmware/sync/servo.h"
#include "node-firmware/sync/stamp_gate.h"

#define FLIGHT_MAX_COUNTS (100 * COUNTS_PER_MS) /* from a frame's clock reading to its SFD */
#define FRAME_WAIT (14 * JIFFIES_PER_MS)        /* a burst's longest gap, and a busy channel */
#define SCHEDULED_FRAME_WAIT (SCHEDULE_FRAME_GAP + 2 * JIFFIES_PER_MS)
#define UPDATE_TIME (40 * JIFFIES_PER_MS) /* allowed for closing a round */
#define ROOM_MS 8                         /* of backoff for each frame in a crowd */

static MODULE_STATE struct {
    /* From local time to what this node sends its children, which is what it heard, unfiltered. */
    struct line sent;
    uint32_t close_at;
    uint16_t crowd; /* sync frames heard since this node's last burst was set going */
    bool open;
    bool put_off;   /* closing has already waited for a timed call */
    bool passed_on; /* `sent` is of the flood in hand */
    struct round round;
} flood;

EXPOSE(PARENT, flood.round.parent);

void flood_start(void)
{
    link_delay_reset();
    schedule_reset();
    election_start();
}

void flood_reconfigure(uint8_t effects)
{
    if (effects & CONFIG_NEW_STAMPS)
        link_delay_reset();
    if (!(effects & (CONFIG_NEW_SYNC | CONFIG_NEW_RUN)))
        return;
    flood.round.flags = (flood.round.flags | SYNC_PROVISIONAL) & (uint8_t)~SYNC_SCHEDULED;
    burst_sender_stop();
    /* Without its schedule, a node that sleeps would have to search for the network. */
    if (effects & CONFIG_NEW_SYNC && !duty_is_cycling())
        schedule_reset();
    servo_reconfigure(election_is_root());
    election_restart();
}

static bool is_neighbour(uint16_t id)
{
    const uint16_t XDATA *neighbour = &SETTING(NEIGHBOUR);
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
    const uint32_t count = frame->stamp[SETTING(STAMPS)];
    uint32_t counts = sync->stamp - sync->count;

    if (!frame->stamped || !timebase_covers(count) || counts > FLIGHT_MAX_COUNTS || !sync->tick)
        return false;
    timebase_to_ns(&heard->y, timebase_floor(count));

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

/* With no schedule, a burst starts after a random wait that grows with the number of others who
 * will want the air. */
static uint32_t after_backoff(void)
{
    const uint16_t own = (uint16_t)(2 * SETTING(BURST)); /* one parent, one child */
    const uint32_t most_ms = (uint32_t)SETTING(PERIOD_S) * 50;
    uint32_t window_ms = ROOM_MS;

    if (flood.crowd > own)
        window_ms += (uint32_t)(flood.crowd - own) * ROOM_MS;
    if (window_ms > most_ms)
        window_ms = most_ms;
    return timebase_now() + (uint32_t)random_below((uint16_t)window_ms) * JIFFIES_PER_MS +
           random_below(JIFFIES_PER_MS);
}

static void add_pair(const struct radio_sync XDATA *sync, const struct point XDATA *heard)
{
    struct pair XDATA *pair = &flood.round.pairs[flood.round.count];
    const uint16_t frame_wait =
        flood.round.flags & SYNC_SCHEDULED ? SCHEDULED_FRAME_WAIT : FRAME_WAIT;

    if (flood.round.count && sync->index <= pair[-1].index)
        return;
    point_copy(&pair->at, heard);
    pair->index = sync->index;
    flood.round.count++;
    flood.close_at = timebase_now() + (uint32_t)(flood.round.burst - 1 - sync->index) * frame_wait;
    link_delay_take_parent_frame(sync);
}

static bool is_scheduled(const struct hal_frame XDATA *frame)
{
    const struct radio_scheduled_sync XDATA *heard = (const void XDATA *)frame->bytes;

    return schedule_is_on() && heard->sync.flags & SYNC_SCHEDULED && frame->size >= sizeof *heard &&
           heard->timing.interval >= INTERVAL_STEPS_PER_S / 2;
}

static const struct sync_hints XDATA *hints_of(const struct hal_frame XDATA *frame)
{
    return (const void XDATA *)(frame->bytes + offsetof(struct radio_scheduled_sync, hints));
}

static void open_round(const struct hal_frame XDATA *frame)
{
    const struct radio_sync XDATA *sync = (const void XDATA *)frame->bytes;

    burst_sender_stop();
    flood.round.parent = sync->header.from;
    flood.round.hops = sync->hops + 1;
    flood.round.flags = sync->flags & (SYNC_PROVISIONAL | SYNC_ANNOUNCEMENT);
    bytes_clear(&flood.round.hints, sizeof flood.round.hints);
    if (is_scheduled(frame)) {
        bytes_copy(&flood.round.hints, hints_of(frame), sizeof flood.round.hints);
        flood.round.flags |= SYNC_SCHEDULED;
        schedule_follow((const void XDATA *)sync, frame->stamp[STAMPS_CAPTURE],
                        line_rate(servo_line()));
    }
    flood.round.burst = (uint8_t)narrow_min(sync->burst, SETTING(BURST));
    flood.round.count = 0;
    flood.open = true;
    flood.put_off = false;
    link_delay_open_round();
}

/* Whether a frame of the flood in hand belongs in the round, which it may open anew. */
static bool belongs_in_round(const struct hal_frame XDATA *frame, const struct point XDATA *heard)
{
    const struct radio_sync XDATA *sync = (const void XDATA *)frame->bytes;

    if (sync->parent == BOARD.id) {
        if (flood.passed_on && servo_has_rate() && !(sync->flags & SYNC_NO_RATE))
            link_delay_take_child_frame(sync, heard, &flood.sent);
        if (election_is_root() && is_scheduled(frame))
            assist_take_child_hints(hints_of(frame));
        return false;
    }
    if (sync->header.from == flood.round.parent)
        return flood.open;
    if (election_is_root() || !(flood.round.flags & SYNC_PROVISIONAL) ||
        sync->flags & SYNC_PROVISIONAL)
        return false;
    /* A better path than the first one heard. */
    flood.passed_on = flood.passed_on && burst_sender_has_begun();
    open_round(frame);
    return true;
}

static bool is_acceptable(const struct radio_sync XDATA *sync)
{
    return sync->flood.timeline && sync->hops < UINT8_MAX && sync->index < sync->burst &&
           sync->index < SETTING(BURST) && is_neighbour(sync->header.from);
}

static void announce_timeline(void)
{
    uint8_t flags = SYNC_ANNOUNCEMENT | SYNC_PROVISIONAL;

    if (servo_state() == STATE_UNSYNCHRONISED)
        flags |= SYNC_NO_RATE;
    burst_sender_begin(election_flood(), &flood.round, servo_line(), flags, after_backoff());
}

void flood_take_frame(const struct hal_frame XDATA *frame)
{
    SCRATCH struct point heard;
    const struct radio_sync XDATA *sync = (const void XDATA *)frame->bytes;

    if (flood.crowd < UINT16_MAX)
        flood.crowd++;
    if (!is_acceptable(sync) || !read_stamps(frame, &heard))
        return;

    const uint8_t class = election_classify(sync, &heard);
    if ((class == FLOOD_NEW || class == FLOOD_CURRENT) &&
        !stamp_gate_passes(&sync->flood, election_flood(), &heard))
        return;
    if (class == FLOOD_NEW) {
        open_round(frame);
        flood.passed_on = false;
        election_follow(sync, &heard);
        add_pair(sync, &heard);
    } else if (class == FLOOD_CURRENT) {
        if (belongs_in_round(frame, &heard))
            add_pair(sync, &heard);
    } else if (class == FLOOD_YOUNGER && !flood.open && burst_sender_is_idle()) {
        announce_timeline();
    }
}

static void pass_on(void)
{
    uint8_t flags = flood.round.flags | election_rank_flags();
    uint32_t start;

    if (!servo_has_rate())
        flags |= SYNC_PROVISIONAL | SYNC_NO_RATE;
    if (flags & SYNC_SCHEDULED)
        start = schedule_burst_at();
    else
        start = flood.round.hops ? after_backoff() : timebase_now();
    link_delay_publish();
    burst_sender_begin(election_flood(), &flood.round, &flood.sent, flags, start);
    flood.passed_on = true;
    flood.crowd = 0;
}

static void start_flood(void)
{
    flood.open = false;
    flood.round.parent = 0;
    flood.round.hops = 0;
    flood.round.flags = schedule_is_on() ? SYNC_SCHEDULED : 0;
    flood.round.burst = assist_burst();
    flood.round.delay_ns = 0;
    line_copy(&flood.sent, servo_line());
    pass_on();
}

static void allow_for_delay(void)
{
    flood.round.delay_ns = SETTING(DELAY_NS);
    if (flood.round.delay_ns == DELAY_MEASURED)
        flood.round.delay_ns = link_delay_from(flood.round.parent);
    if (SETTING(DELAY_NS) == DELAY_MEASURED && !stamp_gate_trusts_link(flood.round.parent))
        flood.round.delay_ns = DELAY_MEASURED;
    if (flood.round.delay_ns == DELAY_MEASURED) {
        flood.round.delay_ns = 0;
        flood.round.flags |= SYNC_PROVISIONAL;
    }
    for (uint8_t i = 0; i < flood.round.count; i++)
        wide_add32(&flood.round.pairs[i].at.x, flood.round.delay_ns);
}

static void close_round(void)
{
    flood.open = false;
    allow_for_delay();
    const struct point XDATA *heard = servo_take_round(&flood.round);

    /* A parent can measure a link only if its child speaks, so measuring implies relaying. */
    if (flood.passed_on || flood.round.flags & SYNC_ANNOUNCEMENT ||
        (!SETTING(RELAY) && SETTING(DELAY_NS) != DELAY_MEASURED))
        return;
    wide_copy(&flood.sent.anchor.x, &heard->y);
    wide_copy(&flood.sent.anchor.y, &heard->x);
    wide_copy(&flood.sent.skew, &servo_line()->skew);
    pass_on();
}

uint8_t flood_serve(uint32_t busy_in)
{
    if (burst_sender_serve())
        return FLOOD_WORKED;
    if (!flood.open)
        return burst_sender_is_idle() && servo_serve_temperature(busy_in) ? FLOOD_WORKED
                                                                          : FLOOD_IDLE;
    if (!timebase_due(flood.close_at))
        return FLOOD_IDLE;
    if (!flood.put_off && busy_in < UPDATE_TIME) {
        flood.put_off = true;
        flood.close_at = timebase_now() + busy_in;
        return FLOOD_WORKED;
    }
    close_round();
    return flood.round.flags & SYNC_PROVISIONAL ? FLOOD_WORKED : FLOOD_ESTIMATED;
}

bool flood_serve_timeouts(void)
{
    if (!election_serve())
        return servo_serve(election_is_root());
    start_flood();
    return true;
}

const struct round XDATA *flood_round(void)
{
    return &flood.round;
}
