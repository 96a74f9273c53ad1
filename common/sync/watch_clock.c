#include "common/sync/watch_clock.h"

#include "common/exposed.h"
#include "common/station.h"

#define NOMINAL_PERIOD ((int32_t)2000000000) /* 2^16 * 10^9 / 32768 */
#define PERIOD_TOLERANCE \
    (NOMINAL_PERIOD / 3333)              /* 300 ppm: both crystals at their worst, and hot */
#define COUNT_PERIOD ((int32_t)2048000)  /* 31.25 ns in the same unit */
#define STALE_COUNTS ((uint32_t)1 << 23) /* 0.26 s */

/* Edges jitter, so a short span says little about the rate: below this, with its square. */
#define TELLING_SPAN ((uint32_t)1 << 21) /* 66 ms */
#define LEAST_SPAN ((uint32_t)1 << 17)
#define ERROR_MAX_NS 1000

static MODULE_STATE struct {
    struct watch_anchor anchor;
    uint32_t count;          /* at the anchor's edge */
    int32_t edges_per_count; /* in 2^-32 */
    uint32_t wake_at;        /* in jiffies */
    uint32_t paused;
} watch;

EXPOSE(WATCH, watch.anchor);

static uint32_t edges_between(uint32_t earlier, uint32_t later)
{
    return (later - earlier) & HAL_EDGE_MASK;
}

static void move_to_edge(uint32_t edge)
{
    SCRATCH int64_t span_ns;

    wide_set(&span_ns, (int32_t)edges_between(watch.anchor.edge, edge));
    wide_mul32(&span_ns, watch.anchor.period, 2);
    wide_add(&watch.anchor.local_ns, &span_ns);
    watch.anchor.edge = edge;
}

static void anchor_at_start(const struct hal_pause XDATA *pause, int32_t rate)
{
    const uint32_t edges = edges_between(pause->stop_edge, pause->start_edge);
    const uint32_t made_up = HAL_COUNTS_OF_EDGES(edges);

    move_to_edge(pause->start_edge);
    watch.count = pause->stop_count + made_up;
    watch.paused += made_up / COUNTS_PER_JIFFY;
    timebase_anchor(watch.count, &watch.anchor.local_ns, rate);
    timebase_advance(hal_count());
}

void watch_clock_begin(const struct hal_pause XDATA *pause)
{
    timebase_to_ns(&watch.anchor.local_ns, pause->stop_count);
    watch.anchor.edge = pause->stop_edge;
}

bool watch_clock_take_over(const struct hal_pause XDATA *pause)
{
    SCRATCH int64_t value;
    SCRATCH int64_t divisor;

    timebase_to_ns(&value, pause->stop_count);
    wide_sub(&value, &watch.anchor.local_ns);
    wide_set(&divisor, (int32_t)edges_between(watch.anchor.edge, pause->stop_edge));
    wide_div(&value, &divisor, 2);
    wide_add32(&value, -NOMINAL_PERIOD);
    if (narrow_abs(wide_narrow(&value)) > PERIOD_TOLERANCE)
        return false;
    watch.anchor.period = NOMINAL_PERIOD + wide_narrow(&value);

    wide_set(&value, COUNT_PERIOD);
    wide_set(&divisor, watch.anchor.period);
    wide_div(&value, &divisor, 4);
    watch.edges_per_count = wide_narrow(&value);
    anchor_at_start(pause, 0);
    return true;
}

void watch_clock_end(void)
{
    SCRATCH int64_t local_ns;

    timebase_to_ns(&local_ns, timebase_count());
    timebase_anchor(timebase_count(), &local_ns, 0);
    watch.anchor.period = 0;
}

static int32_t limit(int32_t value, int32_t most)
{
    if (value > most)
        return most;
    return value < -most ? -most : value;
}

/* Takes out half of what the count was off by over a long span, and less over a short one. */
static int32_t rate_after(const struct hal_pause XDATA *pause)
{
    SCRATCH int64_t filled_ns;
    const uint32_t span = pause->stop_count - watch.count;

    if (span < LEAST_SPAN || !timebase_covers(pause->stop_count))
        return timebase_rate();
    move_to_edge(pause->stop_edge);
    timebase_to_ns(&filled_ns, pause->stop_count);

    const int32_t error_ns = limit(wide_since(&watch.anchor.local_ns, &filled_ns), ERROR_MAX_NS);
    const uint32_t weight = span < TELLING_SPAN ? span : ((uint32_t)1 << 30) / (span >> 12);
    return limit(timebase_rate() + (error_ns * (int32_t)weight >> 16), TIMEBASE_RATE_MAX);
}

void watch_clock_resume(const struct hal_pause XDATA *pause)
{
    anchor_at_start(pause, rate_after(pause));
}

bool watch_clock_is_stale(void)
{
    return timebase_count() - watch.count >= STALE_COUNTS;
}

uint32_t watch_clock_plan_wake(uint32_t count)
{
    SCRATCH int64_t edges;

    watch.wake_at =
        timebase_now() + (count - (timebase_count() & ~(uint32_t)0xFF)) / COUNTS_PER_JIFFY;
    wide_set(&edges, (int32_t)(count - watch.count));
    wide_mul32(&edges, watch.edges_per_count, 4);
    return (watch.anchor.edge + (uint32_t)wide_narrow(&edges)) & HAL_EDGE_MASK;
}

uint32_t watch_clock_wake_count(void)
{
    return (timebase_count() & ~(uint32_t)0xFF) +
           (uint32_t)timebase_until(watch.wake_at) * COUNTS_PER_JIFFY;
}

uint32_t watch_clock_take_paused(void)
{
    const uint32_t paused = watch.paused;

    watch.paused = 0;
    return paused;
}
