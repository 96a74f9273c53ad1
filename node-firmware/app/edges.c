#include "node-firmware/app/edges.h"

#include "common/bytes.h"
#include "common/hal_pins.h"
#include "common/random.h"
#include "common/station.h"
#include "node-firmware/app/stamp.h"
#include "node-firmware/sync/servo.h"

/*
 * How long an edge waits for others to share its record; their nanoseconds must fit in 32 bits.
 * Every node hears the same knock, and they must not all upload it at once.
 */
#define EVENT_WAIT_LEAST_MS 500
#define EVENT_WAIT_SPREAD_MS 2000
#define PPS_WAIT (7 * JIFFIES_PER_S / 2)

#define PPS_LIMIT 4 /* a second: the true pulse, and some false ones */

/* The driver's allowance is renewed each tick of 16 ms, or after a pause if a pin has used it up.
 */
#define TICK_SHIFT 11
#define BLIND_TICKS 6
#define BLIND_MS 100

static MODULE_STATE struct {
    int64_t first_ns; /* the local time of the first of those held */
    uint32_t record_due;
    uint8_t count;
    bool coarse; /* all of them, since a record has one bound */
    struct record_edge held[RECORD_EDGES_MAX];

    uint32_t number; /* of the next edge */
    uint8_t skipped; /* since the last event that was held; it stops past EDGE_SKIPPED_MAX */

    uint32_t holdoff_end;
    uint32_t second_end;
    uint8_t events_kept, pulses_kept; /* in this second */
    uint8_t tick;                     /* when the allowance was renewed, or used up */
    bool blind;
} edges;

void edges_start(void)
{
    edges.holdoff_end = edges.second_end = timebase_now();
}

static uint32_t held_span_ns(void)
{
    uint32_t span_ns = 0;

    for (uint8_t i = 0; i < edges.count; i++)
        span_ns += edges.held[i].after_ns;
    return span_ns;
}

/* Network time's advance over the edges held, less local time's. */
static int32_t held_drift_ns(void)
{
    SCRATCH int64_t first_ns;
    SCRATCH int64_t last_ns;
    SCRATCH int64_t span_ns;
    const uint32_t span = held_span_ns();

    wide_set(&span_ns, (int32_t)(span / 2));
    wide_add32(&span_ns, (int32_t)(span - span / 2));
    wide_copy(&last_ns, &edges.first_ns);
    wide_add(&last_ns, &span_ns);
    servo_to_network(&last_ns, &last_ns);
    servo_to_network(&first_ns, &edges.first_ns);
    wide_add(&first_ns, &span_ns);
    return wide_since(&last_ns, &first_ns);
}

static void record_held(void)
{
    const uint8_t held_size = (uint8_t)(edges.count * sizeof *edges.held);
    const uint8_t size = (uint8_t)(offsetof(struct record_edges, edges) + held_size);
    uint32_t number = edges.number - edges.skipped;
    uint8_t events = 0;

    for (uint8_t i = 0; i < edges.count; i++) {
        if (edges.held[i].skipped == EDGE_PPS)
            continue;
        number -= edges.held[i].skipped + 1U;
        events++;
    }
    if (stamp_has_room(size)) {
        struct record_edges XDATA *record =
            stamp_begin_record(RECORD_EDGES, size, &edges.first_ns, number);

        if (edges.coarse && record->stamp.bound_ns != STAMP_NO_BOUND)
            record->stamp.bound_ns += HAL_COARSE_EDGE_NS;
        record->drift_ns = held_drift_ns();
        bytes_copy(record->edges, edges.held, held_size);
    } else {
        stamp_count_loss(LOSS_EDGES, events);
    }
    edges.count = 0;
    edges.skipped = 0;
}

static void skip(uint16_t count)
{
    if (edges.count && edges.skipped + count > EDGE_SKIPPED_MAX)
        record_held();
    if (edges.count)
        edges.skipped = (uint8_t)(edges.skipped + count);
    edges.number += count;
    stamp_count_loss(LOSS_EDGES, count);
}

static uint32_t event_wait(void)
{
    return (uint32_t)(EVENT_WAIT_LEAST_MS + random_below(EVENT_WAIT_SPREAD_MS)) * JIFFIES_PER_MS;
}

static void hold(uint32_t count, bool is_pps)
{
    SCRATCH int64_t local_ns;
    const uint32_t due = timebase_jiffy_of(count) + (is_pps ? PPS_WAIT : event_wait());
    struct record_edge XDATA *edge = &edges.held[edges.count];

    timebase_to_ns(&local_ns, count);
    if (!edges.count)
        wide_copy(&edges.first_ns, &local_ns);
    if (!edges.count || (int32_t)(due - edges.record_due) < 0)
        edges.record_due = due;
    edge->after_ns = (uint32_t)local_ns - (uint32_t)edges.first_ns - held_span_ns();
    edge->skipped = is_pps ? EDGE_PPS : edges.skipped;
    if (!is_pps) {
        edges.skipped = 0;
        edges.number++;
    }
    if (++edges.count == RECORD_EDGES_MAX)
        record_held();
}

/* Of two pins' edges within one handler's run, the later may come first. */
static bool follows_held(uint32_t count)
{
    SCRATCH int64_t local_ns;

    timebase_to_ns(&local_ns, count);
    return (int32_t)((uint32_t)local_ns - (uint32_t)edges.first_ns - held_span_ns()) >= 0 &&
           (int32_t)(timebase_jiffy_of(count) - edges.record_due) < 0;
}

static bool admit_event(uint32_t jiffy)
{
    if ((int32_t)(jiffy - edges.holdoff_end) < 0 || edges.events_kept >= SETTING(EVENT_LIMIT))
        return false;
    edges.events_kept++;
    edges.holdoff_end = jiffy + (uint32_t)SETTING(EVENT_HOLDOFF_MS) * JIFFIES_PER_MS;
    return true;
}

static void take(const struct hal_edge XDATA *edge)
{
    const bool is_pps = edge->skipped == EDGE_PPS;
    const uint32_t jiffy = timebase_jiffy_of(edge->count);

    /* A little short, so that a source at just the limit passes whatever its crystal. */
    if ((int32_t)(jiffy - edges.second_end) >= 0) {
        edges.second_end = jiffy + JIFFIES_PER_S - JIFFIES_PER_MS;
        edges.events_kept = edges.pulses_kept = 0;
    }
    if (!is_pps)
        skip(edge->skipped);
    if (!timebase_covers(edge->count) ||
        !(is_pps ? edges.pulses_kept < PPS_LIMIT : admit_event(jiffy))) {
        skip(!is_pps);
        return;
    }
    edges.pulses_kept += is_pps;
    if (edges.count && (edge->coarse != edges.coarse || !follows_held(edge->count)))
        record_held();
    edges.coarse = edge->coarse;
    hold(edge->count, is_pps);
}

/* Keeps a deadline that has passed from wrapping into the future. */
static void age(uint32_t XDATA *deadline)
{
    if (timebase_until(*deadline) < -(int32_t)JIFFIES_PER_S)
        *deadline = timebase_now() - JIFFIES_PER_S;
}

static void renew_allowance(void)
{
    const uint8_t tick = (uint8_t)(timebase_now() >> TICK_SHIFT);

    if (!edges.blind && hal_edges_blind()) {
        edges.blind = true;
        edges.tick = tick;
        stamp_count_loss(LOSS_BLIND_MS, BLIND_MS);
    }
    if (edges.blind && (uint8_t)(tick - edges.tick) < BLIND_TICKS) {
        timebase_due(timebase_now() + (1U << TICK_SHIFT));
    } else if (tick != edges.tick) {
        edges.blind = false;
        edges.tick = tick;
        hal_edges_allow();
        age(&edges.holdoff_end);
        age(&edges.second_end);
    }
}

bool edges_serve(void)
{
    SCRATCH struct hal_edge edge;

    if (hal_edge_take(&edge)) {
        take(&edge);
        return true;
    }
    skip(hal_edges_take_skipped());
    renew_allowance();
    if (!edges.count || !timebase_due(edges.record_due))
        return false;
    record_held();
    return true;
}
