#include "common/bytes.h"
#include "common/chance.h"
#include "node-firmware/node.h"

#define HOP_WAIT (200 * JIFFIES_PER_MS) /* lets a nearer node's flood arrive first */
#define ROUNDS_TO_TAKE_BACK 4
/* Measuring delays takes two floods more than a fixed delay, so the first few come sooner. */
#define HASTY_FLOODS 4
#define OBJECTION_WAIT (2 * JIFFIES_PER_S) /* for a notice of an older timeline */

static bool is_preferred(const struct node XDATA *node)
{
    return node->station.board.id == NODE_SETTING(node, ROOT);
}

static uint16_t rank(const struct node XDATA *node, uint16_t id)
{
    return id == NODE_SETTING(node, ROOT) ? 0 : id;
}

static uint32_t shortly(const struct node XDATA *node)
{
    return NODE_NOW(node) + JIFFIES_PER_S + 2 * (uint32_t)chance_below(JIFFIES_PER_S / 2);
}

/* Sets when to stop waiting for the root. */
static void wait_for_root(struct node XDATA *node)
{
    const uint32_t period = NODE_PERIOD(node);
    /* Over many lossy hops, short bursts are often lost several times in a row. */
    uint8_t missed = NODE_SETTING(node, BURST) >= 3 ? 3 : 10;

    if (node->keeper.state == STATE_UNSYNCHRONISED)
        missed += 2;
    else if (is_preferred(node) && node->keeper.rounds >= ROUNDS_TO_TAKE_BACK)
        missed = 0;
    node->election.silent_at = NODE_NOW(node) + period + period / 2;
    node->election.due = NODE_NOW(node) + period / 2 + missed * period +
                         (uint32_t)node->flood.hops * HOP_WAIT + chance_below(HOP_WAIT);
}

void election_start(struct node XDATA *node)
{
    wait_for_root(node);
    if (is_preferred(node))
        node->election.due = shortly(node);
}

void election_restart(struct node XDATA *node)
{
    if (!node->election.flood.timeline) {
        election_start(node);
    } else if (node->election.leading) {
        node->election.floods_led = 0;
        node->election.due = shortly(node);
    } else {
        wait_for_root(node);
    }
}

uint8_t election_judge(struct node XDATA *node, const struct radio_sync XDATA *sync,
                       const struct point XDATA *heard)
{
    SCRATCH int64_t own_ns;
    const struct election XDATA *election = &node->election;

    if (!election->flood.timeline)
        return VERDICT_NEW;
    if (sync->flood.timeline != election->flood.timeline) {
        clock_to_network(&node->keeper.clock, &own_ns, &heard->y);
        if (wide_since(&heard->x, &own_ns) > 0)
            return VERDICT_NEW;
        return sync->flags & SYNC_NOTICE ? VERDICT_STALE : VERDICT_YOUNGER;
    }
    if (sync->flags & SYNC_NOTICE)
        return VERDICT_STALE;

    if (sync->flood.root == election->flood.root) {
        const int32_t ahead = (int32_t)(sync->flood.number - election->flood.number);

        if (!ahead)
            return VERDICT_CURRENT;
        if (ahead > 0 && !election->leading)
            return VERDICT_NEW;
    } else if (rank(node, sync->flood.root) < rank(node, election->flood.root)) {
        return VERDICT_NEW;
    }
    /* Once the root is silent, no old number or better rank may keep a live flood out. */
    return !election->leading && timebase_until(&node->station.timebase, election->silent_at) <= 0
               ? VERDICT_NEW
               : VERDICT_STALE;
}

void election_follow(struct node XDATA *node, const struct radio_sync XDATA *sync,
const struct point XDATA *heard)
{
    struct election XDATA *election = &node->election;

    if (sync->flood.timeline != election->flood.timeline)
        keeper_join(node, heard);
    else if (sync->flood.root != election->flood.root)
        keeper_restart(node);
    bytes_copy(&election->flood, &sync->flood, sizeof sync->flood);
    election->leading = false;
    wait_for_root(node);
    if (sync->flags & SYNC_NOTICE)
        election->silent_at = NODE_NOW(node);
}

static void take_the_lead(struct node XDATA *node)
{
    struct election XDATA *election = &node->election;

    if (node->keeper.state == STATE_UNSYNCHRONISED) {
        election->flood.timeline = (uint16_t)(1 + chance_below(UINT16_MAX));
        election->flood.number = (uint32_t)election->flood.timeline << 15;
        keeper_found(node);
    } else {
        keeper_lead(node);
    }
    election->flood.root = node->station.board.id;
    election->floods_led = 0;
    election->leading = true;
}

static void lead_flood(struct node XDATA *node)
{
    struct election XDATA *election = &node->election;
    uint32_t interval = NODE_PERIOD(node);

    if (election->floods_led < HASTY_FLOODS) {
        if (++election->floods_led == 2)
            election->silent_at = NODE_NOW(node) + OBJECTION_WAIT;
        if (NODE_SETTING(node, DELAY_NS) == DELAY_MEASURED)
            interval /= 2;
    }
    election->due = NODE_NOW(node) + interval;
    election->flood.number++;
    flood_lead(node);
}

bool election_serve(struct node XDATA *node)
{
    struct election XDATA *election = &node->election;
    struct timebase XDATA *timebase = &node->station.timebase;

    /* A founder trusts its own time once two floods have met with no objection. */
    if (election->leading && node->keeper.state == STATE_UNSYNCHRONISED &&
        election->floods_led >= 2 && timebase_due(timebase, election->silent_at)) {
        keeper_lead(node);
        return true;
    }
    if (!timebase_due(timebase, election->due))
        return false;
    if (!election->leading)
        take_the_lead(node);
    lead_flood(node);
    return true;
}
