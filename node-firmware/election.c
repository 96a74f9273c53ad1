#include "common/bytes.h"
#include "common/random.h"
#include "node-firmware/node.h"

#define HOP_WAIT (200 * JIFFIES_PER_MS) /* lets a nearer node's flood arrive first */
#define ROUNDS_TO_TAKE_BACK 4
/* Measuring delays takes two floods more than a fixed delay, so the first few come sooner. */
#define HASTY_FLOODS 4
#define OBJECTION_WAIT (2 * JIFFIES_PER_S) /* for a notice of an older timeline */

static bool is_preferred(void)
{
    return self->station.board.id == NODE_SETTING(ROOT);
}

static uint16_t rank(uint16_t id)
{
    return id == NODE_SETTING(ROOT) ? 0 : id;
}

static uint32_t shortly(void)
{
    return NODE_NOW + JIFFIES_PER_S + 2 * (uint32_t)random_below(JIFFIES_PER_S / 2);
}

/* Sets when to stop waiting for the root. */
static void wait_for_root(void)
{
    const uint32_t period = NODE_PERIOD;
    /* Over many lossy hops, short bursts are often lost several times in a row. */
    uint8_t missed = NODE_SETTING(BURST) >= 3 ? 3 : 10;

    if (self->keeper.state == STATE_UNSYNCHRONISED)
        missed += 2;
    else if (is_preferred() && self->keeper.rounds >= ROUNDS_TO_TAKE_BACK)
        missed = 0;
    self->election.silent_at = NODE_NOW + period + period / 2;
    self->election.due = NODE_NOW + period / 2 + missed * period +
                         (uint32_t)self->flood.hops * HOP_WAIT + random_below(HOP_WAIT);
}

void election_start(void)
{
    wait_for_root();
    if (is_preferred())
        self->election.due = shortly();
}

void election_restart(void)
{
    if (!self->election.flood.timeline) {
        election_start();
    } else if (self->election.leading) {
        self->election.floods_led = 0;
        self->election.due = shortly();
    } else {
        wait_for_root();
    }
}

uint8_t election_judge(const struct radio_sync XDATA *sync, const struct point XDATA *heard)
{
    SCRATCH int64_t own_ns;

    if (!self->election.flood.timeline)
        return NEWS_FRESH;
    if (sync->flood.timeline != self->election.flood.timeline) {
        /* Or else nodes that cannot lead a timeline would call each other back to it for ever. */
        if (sync->flood.timeline == self->election.given_up && sync->flags & SYNC_NOTICE &&
            sync->flags & SYNC_NO_RATE)
            return NEWS_STALE;
        clock_to_network(&self->keeper.clock, &own_ns, &heard->y);
        if (wide_since(&heard->x, &own_ns) > 0)
            return NEWS_FRESH;
        return sync->flags & SYNC_NOTICE ? NEWS_STALE : NEWS_YOUNGER;
    }
    if (sync->flags & SYNC_NOTICE)
        return NEWS_STALE;

    if (sync->flood.root == self->election.flood.root) {
        const int32_t ahead = (int32_t)(sync->flood.number - self->election.flood.number);

        if (!ahead)
            return NEWS_CURRENT;
        if (ahead > 0 && !self->election.leading)
            return NEWS_FRESH;
    } else if (rank(sync->flood.root) < rank(self->election.flood.root)) {
        return NEWS_FRESH;
    }
    /* Once the root is silent, no old number or better rank may keep a live flood out. */
    return !self->election.leading && timebase_until(NODE_TIMEBASE, self->election.silent_at) <= 0
               ? NEWS_FRESH
               : NEWS_STALE;
}

void election_follow(const struct radio_sync XDATA *sync, const struct point XDATA *heard)
{
    if (sync->flood.timeline != self->election.flood.timeline)
        keeper_join(heard);
    else if (sync->flood.root != self->election.flood.root)
        keeper_restart();
    bytes_copy(&self->election.flood, &sync->flood, sizeof sync->flood);
    self->election.leading = false;
    wait_for_root();
    if (sync->flags & SYNC_NOTICE)
        self->election.silent_at = NODE_NOW;
}

static void take_the_lead(void)
{
    if (self->keeper.state == STATE_UNSYNCHRONISED) {
        self->election.given_up = self->election.flood.timeline;
        self->election.flood.timeline = (uint16_t)(1 + random_below(UINT16_MAX));
        self->election.flood.number = (uint32_t)self->election.flood.timeline << 15;
        self->election.floods_led = 0;
        keeper_found();
    } else {
        self->election.floods_led = HASTY_FLOODS;
        keeper_lead();
    }
    self->election.flood.root = self->station.board.id;
    self->election.leading = true;
}

static void lead_flood(void)
{
    uint32_t interval = NODE_PERIOD;

    if (self->election.floods_led < HASTY_FLOODS) {
        if (++self->election.floods_led == 2)
            self->election.silent_at = NODE_NOW + OBJECTION_WAIT;
        if (NODE_SETTING(DELAY_NS) == DELAY_MEASURED)
            interval /= 2;
    }
    self->election.due = NODE_NOW + interval;
    self->election.flood.number++;
    flood_lead();
}

bool election_serve(void)
{
    /* A founder trusts its own time once two floods have met with no objection. */
    if (self->election.leading && self->keeper.state == STATE_UNSYNCHRONISED &&
        self->election.floods_led >= 2 && timebase_due(NODE_TIMEBASE, self->election.silent_at)) {
        keeper_lead();
        return true;
    }
    if (!timebase_due(NODE_TIMEBASE, self->election.due))
        return false;
    if (!self->election.leading)
        take_the_lead();
    lead_flood();
    return true;
}
