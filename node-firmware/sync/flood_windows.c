#include "node-firmware/sync/flood_windows.h"

#include "common/station.h"
#include "node-firmware/link/duty.h"
#include "node-firmware/link/neighbours.h"
#include "node-firmware/link/schedule.h"
#include "node-firmware/sync/election.h"
#include "node-firmware/sync/flood.h"
#include "node-firmware/sync/link_delay.h"
#include "node-firmware/sync/servo.h"

#define SEND_LEAST 60                        /* from a slot's start to its first frame: 0.5 ms... */
#define SEND_SPREAD (5 * JIFFIES_PER_MS / 2) /* ...and what the sender's CPU may add */
#define FRAME_SPACING (SCHEDULE_FRAME_GAP + 100)

#define GUARD_LEAST 25
#define BOUND_SHIFT 11        /* from ns to jiffies, times four */
#define WEATHER_SHIFT 18      /* 4 ppm, for what no bound foresees */
#define UNKNOWN_RATE_SHIFT 13 /* 122 ppm */
#define TRUSTED_ROUNDS 3

/* Around the parent's slot, after a flood was missed. A parent moves on by 32 at most. */
#define SLOTS_BEFORE 8U
#define SLOTS_AFTER 40U

#define EAGER_FLOODS 12 /* in which all children are measured; then one now and then */
#define MEASURE_EVERY 8

enum stage {
    STAGE_NONE,
    STAGE_ROUND,    /* the rest of the burst that opened it */
    STAGE_CHILDREN, /* from `cursor` on */
    STAGE_PARENTS   /* likewise, until a round opens */
};

static MODULE_STATE struct {
    uint16_t parent; /* the usual one, with its... */
    uint16_t parent_slot;
    uint16_t root;
    uint16_t cursor; /* a slot, or NO_SLOT when there are no more to try */
    uint8_t stage;
    uint8_t revision;
    uint8_t missed;
    uint8_t eager_floods;
    bool parent_failed; /* in the last flood */
} windows;

static bool is_stand_in(void)
{
    return election_is_root() && !(election_rank_flags() & SYNC_PREFERRED);
}

static uint32_t guard(void)
{
    SCRATCH int64_t time_ns;
    const uint32_t span = narrow_times(schedule_interval(), windows.missed + 1);

    if (servo_state() == STATE_UNSYNCHRONISED || is_stand_in() ||
        (servo_rounds() < TRUSTED_ROUNDS && !election_is_root()))
        return GUARD_LEAST + (span >> UNKNOWN_RATE_SHIFT);
    station_local_now(&time_ns);
    return GUARD_LEAST + narrow_min((servo_to_network(&time_ns, &time_ns) >> BOUND_SHIFT) +
                                        (span >> WEATHER_SHIFT),
                                    span >> UNKNOWN_RATE_SHIFT);
}

static void listen_at(uint32_t flood_start, uint16_t slot, uint32_t span)
{
    duty_listen(DUTY_FLOOD, flood_start + schedule_slot_offset(slot) + SEND_LEAST - duty_guard(),
                span + SEND_SPREAD + 2 * duty_guard());
}

static void begin_flood(uint8_t stage)
{
    windows.revision = schedule_revision();
    windows.root = election_flood()->root;
    windows.stage = stage;
    windows.missed = 0;
    windows.cursor = 0;
    if (windows.eager_floods)
        windows.eager_floods--;
    duty_stop(DUTY_FLOOD);
}

/* One lost burst does not change the parent, since a later one would cost this node its slot. */
static void take_parent(uint16_t node, uint16_t slot)
{
    const bool usual = node == windows.parent || windows.parent_failed || windows.missed ||
                       windows.stage != STAGE_PARENTS || windows.root != election_flood()->root;

    windows.parent_failed = !usual;
    schedule_allow_move(usual);
    if (usual) {
        windows.parent = node;
        windows.parent_slot = slot;
    }
}

/*
 * Up to the last frame's SFD: the receiver finishes that frame, and is off while it is read. Of
 * three frames or more, the last is a spare, unless it may hold the first report on this link.
 */
static void await_rest_of_burst(const struct radio_sync XDATA *sync, uint32_t sfd)
{
    uint8_t frames = (uint8_t)(sync->burst - 1 - sync->index);

    if (frames && sync->burst > 2 && flood_round()->count > sync->index &&
        link_delay_knows(sync->header.from))
        frames--;
    duty_listen(DUTY_FLOOD, sfd, frames ? frames * (uint32_t)FRAME_SPACING + SEND_LEAST : 0);
}

void flood_windows_take_frame(const struct hal_frame XDATA *frame)
{
    const struct radio_scheduled_sync XDATA *heard = (const void XDATA *)frame->bytes;
    const struct radio_sync XDATA *sync = &heard->sync;

    if (frame->size < sizeof *heard || !(sync->flags & SYNC_SCHEDULED) ||
        sync->flood.timeline != election_flood()->timeline || sync->index >= sync->burst)
        return;
    if (!sync->index || windows.revision != schedule_revision())
        neighbours_note_slot(sync->header.from, heard->timing.slot, false);
    if (windows.revision != schedule_revision() && !election_is_root()) {
        take_parent(sync->header.from, heard->timing.slot);
        begin_flood(STAGE_ROUND);
    }
    if (windows.stage == STAGE_CHILDREN && sync->header.from != flood_round()->parent)
        duty_stop(DUTY_FLOOD);
    if (windows.stage == STAGE_ROUND && sync->header.from == flood_round()->parent &&
        frame->stamped)
        await_rest_of_burst(sync, timebase_jiffy_of(frame->stamp[STAMPS_CAPTURE]));
}

/* A stand-in may be hearing too little of a better flood, which would be in step with its own. */
static bool listen_to_rival(void)
{
    const uint16_t slot = neighbours_slot_from(windows.cursor);

    if (slot == NO_SLOT)
        return false;
    listen_at(schedule_start(), slot, FRAME_SPACING);
    windows.cursor = slot + 1;
    return true;
}

static bool listen_to_child(void)
{
    const uint8_t number = schedule_flood_number();
    uint16_t slot = schedule_slot();

    if (slot == NO_SLOT || windows.cursor == NO_SLOT ||
        (!windows.eager_floods && number % MEASURE_EVERY))
        return false;
    if (windows.eager_floods) {
        slot = neighbours_slot_from(windows.cursor > slot ? windows.cursor : slot + 1);
        windows.cursor = slot + 1;
    } else {
        const uint16_t first = neighbours_slot_from(slot + 1);

        slot = first;
        for (uint8_t skipped = (uint8_t)hal_random() & 7; skipped && first != NO_SLOT; skipped--)
            if ((slot = neighbours_slot_from(slot + 1)) == NO_SLOT)
                slot = first;
        windows.cursor = NO_SLOT;
    }
    if (slot != NO_SLOT)
        listen_at(schedule_start(), slot, 0);
    return slot != NO_SLOT;
}

static uint32_t awaited_start(void)
{
    return schedule_start() + (windows.missed + (uint32_t)1) * schedule_interval();
}

static void await_flood(void)
{
    const uint16_t before = (uint16_t)narrow_min(windows.parent_slot, SLOTS_BEFORE);

    duty_set_guard(guard());
    windows.stage = election_is_root() ? STAGE_NONE : STAGE_PARENTS;
    if (election_is_root())
        return;
    if (windows.missed) {
        listen_at(awaited_start(), windows.parent_slot - before,
                  schedule_slot_offset(before + SLOTS_AFTER));
        windows.cursor = NO_SLOT;
    } else if (windows.parent_failed) {
        windows.cursor = 0;
    } else {
        listen_at(awaited_start(), windows.parent_slot,
                  (SETTING(BURST) - 1U) * (uint32_t)FRAME_SPACING);
        windows.cursor = windows.parent_slot + 1;
    }
}

static void try_next_neighbour(void)
{
    const uint16_t slot = neighbours_slot_from(windows.cursor);

    if (slot != NO_SLOT) {
        listen_at(awaited_start(), slot, FRAME_SPACING);
        windows.cursor = slot + 1;
    } else if (timebase_until(awaited_start()) > 0 && !windows.cursor) {
        windows.parent_failed = false; /* the table has lost even the parent */
        await_flood();
    } else {
        if (windows.missed < UINT8_MAX - 1)
            windows.missed++;
        await_flood();
    }
}

bool flood_windows_serve(void)
{
    if (windows.revision != schedule_revision() ||
        (windows.stage == STAGE_NONE && schedule_interval() && !election_is_root())) {
        windows.parent = flood_round()->parent;
        windows.parent_slot = schedule_parent_slot();
        begin_flood(schedule_interval() ? STAGE_ROUND : STAGE_NONE);
    } else if (windows.stage == STAGE_NONE || duty_is_pending(DUTY_FLOOD)) {
        return false;
    } else if (windows.stage == STAGE_PARENTS) {
        try_next_neighbour();
    } else {
        windows.stage = STAGE_CHILDREN;
        if (!(is_stand_in() ? listen_to_rival() : listen_to_child()))
            await_flood();
    }
    return true;
}

void flood_windows_expect_child(void)
{
    windows.eager_floods = EAGER_FLOODS;
}

uint8_t flood_windows_missed(void)
{
    return windows.missed;
}
