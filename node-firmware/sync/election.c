#include "node-firmware/sync/election.h"

#include "common/bytes.h"
#include "common/exposed.h"
#include "common/random.h"
#include "common/station.h"
#include "node-firmware/link/duty.h"
#include "node-firmware/link/schedule.h"
#include "node-firmware/sync/assist.h"
#include "node-firmware/sync/servo.h"

#define HOP_WAIT (200 * JIFFIES_PER_MS) /* lets a nearer node's flood arrive first */
#define START_SLACK (10 * JIFFIES_PER_MS)
#define ROUNDS_TO_TAKE_BACK 4
/* Measuring delays takes two floods more than a fixed delay, so the first few come sooner. */
#define STARTUP_FLOODS 4
#define OBJECTION_WAIT (2 * JIFFIES_PER_S) /* for an announcement of an older timeline */

static MODULE_STATE struct {
    struct flood_id flood;
    uint32_t silent_at; /* when the root counts as silent */
    uint32_t due;       /* of the next flood at the root, or else of taking over */
    uint16_t given_up;  /* the timeline that this node left to start its own, or 0 */
    uint8_t floods_led; /* since starting a timeline or new settings, up to a limit */
    uint8_t hops;       /* by which the latest flood first came */
    uint8_t rank_flags; /* of the latest flood */
    bool is_root;
} election;

EXPOSE(FLOOD, election.flood);

static bool is_preferred(void)
{
    return BOARD.id == SETTING(ROOT);
}

/* Lower is better. Only where the flood does not say does this node's own setting count. */
static uint32_t rank(uint16_t root, uint8_t flags)
{
    const bool preferred = flags & SYNC_RANKED ? flags & SYNC_PREFERRED : root == SETTING(ROOT);

    return preferred ? root : root + ((uint32_t)1 << 16);
}

static uint8_t own_rank_flags(void)
{
    return is_preferred() ? SYNC_RANKED | SYNC_PREFERRED : SYNC_RANKED;
}

static uint32_t present_rank(void)
{
    return rank(election.flood.root, election.rank_flags);
}

static uint32_t shortly(void)
{
    return timebase_now() + JIFFIES_PER_S + 2 * (uint32_t)random_below(JIFFIES_PER_S / 2);
}

/* Sets when to stop waiting for the root. */
static void wait_for_root(void)
{
    const uint32_t period = station_period();
    /* Over many lossy hops, short bursts are often lost several times in a row. */
    uint8_t missed = SETTING(BURST) >= 3 ? 3 : 10;

    if (servo_state() == STATE_UNSYNCHRONISED)
        missed += 2;
    else if (is_preferred() && servo_rounds() >= ROUNDS_TO_TAKE_BACK &&
             rank(BOARD.id, own_rank_flags()) <= present_rank())
        missed = 0;
    election.silent_at = timebase_now() + period + period / 2;
    election.due = timebase_now() + period / 2 + missed * period +
                   (uint32_t)election.hops * HOP_WAIT + random_below(HOP_WAIT);
    election.due = schedule_takeover_at(missed, election.due);
}

void election_start(void)
{
    wait_for_root();
    if (is_preferred())
        election.due = shortly();
}

void election_restart(void)
{
    if (!election.flood.timeline) {
        election_start();
    } else if (election.is_root) {
        election.floods_led = 0;
        if (!duty_is_cycling())
            election.due = shortly();
    } else {
        wait_for_root();
    }
}

uint8_t election_classify(const struct radio_sync XDATA *sync, const struct point XDATA *heard)
{
    SCRATCH int64_t own_ns;

    if (!election.flood.timeline)
        return FLOOD_NEW;
    if (sync->flood.timeline != election.flood.timeline) {
        /* Or else nodes that cannot lead a timeline would call each other back to it for ever. */
        if (sync->flood.timeline == election.given_up && sync->flags & SYNC_ANNOUNCEMENT &&
            sync->flags & SYNC_NO_RATE)
            return FLOOD_STALE;
        servo_to_network(&own_ns, &heard->y);
        if (wide_since(&heard->x, &own_ns) > 0)
            return FLOOD_NEW;
        return sync->flags & SYNC_ANNOUNCEMENT ? FLOOD_STALE : FLOOD_YOUNGER;
    }
    if (sync->flags & SYNC_ANNOUNCEMENT)
        return FLOOD_STALE;

    if (sync->flood.root == election.flood.root) {
        const int32_t ahead = (int32_t)(sync->flood.number - election.flood.number);

        if (!ahead)
            return FLOOD_CURRENT;
        if (ahead > 0 && !election.is_root)
            return FLOOD_NEW;
    } else if (rank(sync->flood.root, sync->flags) < present_rank()) {
        return FLOOD_NEW;
    }
    /* Once the root is silent, no old number or better rank may keep a live flood out. */
    return !election.is_root && timebase_until(election.silent_at) <= 0 ? FLOOD_NEW : FLOOD_STALE;
}

void election_follow(const struct radio_sync XDATA *sync, const struct point XDATA *heard)
{
    if (sync->flood.timeline != election.flood.timeline)
        servo_join(heard);
    else if (sync->flood.root != election.flood.root)
        servo_restart();
    bytes_copy(&election.flood, &sync->flood, sizeof sync->flood);
    election.is_root = false;
    election.hops = sync->hops + 1;
    election.rank_flags = sync->flags & (SYNC_RANKED | SYNC_PREFERRED);
    wait_for_root();
    if (sync->flags & SYNC_ANNOUNCEMENT)
        election.silent_at = timebase_now();
}

static void become_root(void)
{
    if (servo_state() == STATE_UNSYNCHRONISED) {
        election.given_up = election.flood.timeline;
        election.flood.timeline = (uint16_t)(1 + random_below(UINT16_MAX));
        election.flood.number = (uint32_t)election.flood.timeline << 15;
        election.floods_led = 0;
        servo_start_timeline();
    } else {
        election.floods_led = STARTUP_FLOODS;
        servo_become_reference();
    }
    election.flood.root = BOARD.id;
    election.is_root = true;
    election.hops = 0;
}

static void number_flood(void)
{
    SCRATCH uint32_t number;
    uint32_t interval = assist_start_flood(station_period());

    number = election.flood.number + 1;
    if (election.floods_led < STARTUP_FLOODS) {
        if (++election.floods_led == 2)
            election.silent_at = timebase_now() + OBJECTION_WAIT;
        if (SETTING(DELAY_NS) == DELAY_MEASURED)
            interval /= 2;
    }
    election.rank_flags = own_rank_flags();
    /* Sleepers expect the next flood an interval after this one was due, not after it went out. */
    if (schedule_is_on())
        election.due = schedule_lead(
            timebase_until(election.due) > -(int32_t)START_SLACK ? election.due : timebase_now(),
            interval, line_rate(servo_line()), &number);
    else
        election.due = timebase_now() + interval;
    election.flood.number = number;
}

bool election_serve(void)
{
    /* A node that sleeps and has heard of a flood starts and trusts no timeline until it has
     * looked. */
    if (servo_state() == STATE_UNSYNCHRONISED && duty_is_pending(DUTY_VISIT))
        return false;
    /* A new root trusts its own time once two floods have met with no objection. */
    if (election.is_root && servo_state() == STATE_UNSYNCHRONISED && election.floods_led >= 2 &&
        timebase_due(election.silent_at))
        servo_become_reference();
    if (!timebase_due(election.due))
        return false;
    if (!election.is_root)
        become_root();
    number_flood();
    return true;
}

bool election_is_root(void)
{
    return election.is_root;
}

uint8_t election_rank_flags(void)
{
    return election.rank_flags;
}

const struct flood_id XDATA *election_flood(void)
{
    return &election.flood;
}
