#include "common/sync/timebase.h"

#include "common/exposed.h"

#define STRIDE_MIN ((uint32_t)1 << 23) /* 0.26 s */
#define SPAN_MAX ((uint32_t)1 << 26)   /* 2.1 s: its nanoseconds fit in 31 bits */
#define NS_PER_JIFFY 8000
#define IDLE_MAX (30 * JIFFIES_PER_S)

static MODULE_STATE struct {
    int64_t origin_ns; /* a moment shortly before now that falls on a tick */
    uint32_t origin;   /* its count */
    uint32_t stride;   /* counts by which it moves: whole ticks and whole nanoseconds */
    uint32_t count;    /* at the last advance */
    uint32_t now;      /* the same in jiffies */
    int32_t idle;      /* jiffies to the nearest deadline asked about since then */
    int32_t rate;      /* local time's over the count's, less one, in 2^-32 */
    uint16_t tick;     /* in counts */
} timebase;

EXPOSE(ORIGIN_NS, timebase.origin_ns);
EXPOSE(ORIGIN_COUNT, timebase.origin);
EXPOSE(COUNT_RATE, timebase.rate);

uint32_t timebase_counts_to_ns(uint32_t counts)
{
    return (counts << 5) - counts + (counts >> 2);
}

/* What `rate` adds to a span. The shifts keep the product in 32 bits, and cost a nanosecond or two.
 */
static int32_t excess_ns(int32_t span_ns)
{
    return timebase.rate ? (span_ns >> 13) * (timebase.rate >> 8) >> 11 : 0;
}

static int32_t span_ns_of(uint32_t counts)
{
    const int32_t nominal_ns = (int32_t)timebase_counts_to_ns(counts);

    return nominal_ns + excess_ns(nominal_ns);
}

void timebase_init(uint32_t count)
{
    timebase.origin = count - STRIDE_MIN;
    timebase.count = count;
    timebase.now = count / COUNTS_PER_JIFFY;
    wide_set(&timebase.origin_ns, (int32_t)(count / 4));
    wide_mul32(&timebase.origin_ns, 125, 0);
    timebase_set_tick(1);
}

void timebase_set_tick(uint16_t tick)
{
    uint32_t stride = 4 * (uint32_t)tick;

    while (stride < STRIDE_MIN)
        stride *= 2;
    timebase.stride = stride;
    timebase.tick = tick;
}

uint16_t timebase_tick(void)
{
    return timebase.tick;
}

void timebase_advance(uint32_t count)
{
    timebase.now += (count - (timebase.count & ~(uint32_t)0xFF)) / COUNTS_PER_JIFFY;
    timebase.count = count;
    timebase.idle = IDLE_MAX;
    while (count - timebase.origin >= 2 * timebase.stride) {
        timebase.origin += timebase.stride;
        wide_add32(&timebase.origin_ns, span_ns_of(timebase.stride));
    }
}

void timebase_anchor(uint32_t count, const int64_t XDATA *local_ns, int32_t rate)
{
    SCRATCH union {
        int64_t whole;
        uint32_t low;
    } jiffies;

    timebase.rate = rate;
    timebase.origin = count - STRIDE_MIN;
    wide_copy(&timebase.origin_ns, local_ns);
    wide_add32(&timebase.origin_ns, -span_ns_of(STRIDE_MIN));

    /* Jiffies follow local time, as they have since timebase_init(). */
    wide_copy(&jiffies, &timebase.origin_ns);
    wide_div32(&jiffies.whole, NS_PER_JIFFY);
    timebase.now = jiffies.low;
    timebase.count = count;
}

int32_t timebase_rate(void)
{
    return timebase.rate;
}

uint32_t timebase_count(void)
{
    return timebase.count;
}

uint32_t timebase_now(void)
{
    return timebase.now;
}

uint32_t timebase_jiffy_of(uint32_t count)
{
    return timebase.now - (uint32_t)((int32_t)(timebase.count - count) / COUNTS_PER_JIFFY);
}

bool timebase_covers(uint32_t count)
{
    return count - timebase.origin < SPAN_MAX;
}

uint32_t timebase_floor(uint32_t count)
{
    return timebase.tick == 1 ? count : count - (count - timebase.origin) % timebase.tick;
}

void timebase_to_ns(int64_t XDATA *local_ns, uint32_t count)
{
    wide_set(local_ns, span_ns_of(count - timebase.origin));
    wide_add(local_ns, &timebase.origin_ns);
}

uint32_t timebase_to_count(const int64_t XDATA *local_ns)
{
    SCRATCH int64_t counts;

    wide_diff(&counts, local_ns, &timebase.origin_ns);
    if (timebase.rate)
        wide_add32(&counts, -excess_ns(wide_narrow(&counts)));
    wide_mul32(&counts, 137438953, 4); /* 2^32 / 31.25 */
    return timebase.origin + (uint32_t)wide_narrow(&counts);
}

int32_t timebase_until(uint32_t deadline)
{
    return (int32_t)(deadline - timebase.now);
}

bool timebase_due(uint32_t deadline)
{
    const int32_t until = (int32_t)(deadline - timebase.now);

    if (until <= 0)
        return true;
    if (until < timebase.idle)
        timebase.idle = until;
    return false;
}

uint32_t timebase_wake_count(void)
{
    return (timebase.count & ~(uint32_t)0xFF) + (uint32_t)timebase.idle * COUNTS_PER_JIFFY;
}
