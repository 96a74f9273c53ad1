/*
 * The one place where the hardware counter is extended. A `count` is 31.25 ns and wraps after
 * 134 s; local time is in ns and does not wrap. A `jiffy` is 8 us and serves for timeouts.
 */
#ifndef COMMON_SYNC_TIMEBASE_H
#define COMMON_SYNC_TIMEBASE_H

#include "common/sync/wide.h"

#define COUNTS_PER_MS ((uint32_t)32000)
#define COUNTS_PER_JIFFY 256
#define JIFFIES_PER_MS 125U
#define JIFFIES_PER_S ((uint32_t)125000)

struct timebase {
    int64_t origin_ns; /* a moment shortly before now that falls on a tick */
    uint32_t origin;   /* its count */
    uint32_t stride;   /* counts by which it moves: whole ticks and whole nanoseconds */
    uint32_t count;    /* at the last advance */
    uint32_t now;      /* the same in jiffies; wraps after 9.5 h */
    int32_t idle;      /* jiffies to the nearest deadline asked about since then */
    uint16_t tick;     /* in counts */
};

void timebase_init(struct timebase XDATA *timebase, uint32_t count);
void timebase_set_tick(struct timebase XDATA *timebase, uint16_t tick);
/* Must be called at least once a minute; timebase_wake_count() sees to that. */
void timebase_advance(struct timebase XDATA *timebase, uint32_t count);

/* Whether a count is near enough to the last advance to convert: 0.25 s before to 1 s after. */
bool timebase_covers(const struct timebase XDATA *timebase, uint32_t count);
/* Rounds a count down to a tick. */
uint32_t timebase_floor(const struct timebase XDATA *timebase, uint32_t count);
void timebase_to_ns(const struct timebase XDATA *timebase, int64_t XDATA *local_ns, uint32_t count);
/* For a local time within half a second of the last advance. */
uint32_t timebase_to_count(const struct timebase XDATA *timebase, const int64_t XDATA *local_ns);

/* Jiffies until `deadline`; zero or less once it has come. Good for 4.7 h either way. */
int32_t timebase_until(const struct timebase XDATA *timebase, uint32_t deadline);

/* Whether `deadline` has come. If not, timebase_wake_count() will be no later. */
bool timebase_due(struct timebase XDATA *timebase, uint32_t deadline);
/* When there is next something to do. */
uint32_t timebase_wake_count(const struct timebase XDATA *timebase);

/* For up to 2^27 counts. Rounds down. */
uint32_t timebase_counts_to_ns(uint32_t counts);

#endif
