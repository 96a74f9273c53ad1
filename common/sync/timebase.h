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
#define TIMEBASE_RATE_MAX ((int32_t)1 << 20) /* 244 ppm */

void timebase_init(uint32_t count);
void timebase_set_tick(uint16_t tick);
uint16_t timebase_tick(void); /* in counts */
/* Must be called at least once a minute; timebase_wake_count() sees to that. */
void timebase_advance(uint32_t count);
/*
 * For when another crystal carries local time: says what it was at a count just past, and how much
 * faster it runs than the count, in 2^-32 and by TIMEBASE_RATE_MAX at most. An advance must follow.
 */
void timebase_anchor(uint32_t count, const int64_t XDATA *local_ns, int32_t rate);
int32_t timebase_rate(void);
/* The count at the last advance, and the same in jiffies, which wrap after 9.5 h. */
uint32_t timebase_count(void);
uint32_t timebase_now(void);
/* The jiffy of a count that is within a minute of the last advance. */
uint32_t timebase_jiffy_of(uint32_t count);

/* Whether a count is near enough to the last advance to convert: 0.25 s before to 1 s after. */
bool timebase_covers(uint32_t count);
/* Rounds a count down to a tick. */
uint32_t timebase_floor(uint32_t count);
void timebase_to_ns(int64_t XDATA *local_ns, uint32_t count);
/* For a local time within half a second of the last advance. */
uint32_t timebase_to_count(const int64_t XDATA *local_ns);

/* Jiffies until `deadline`; zero or less once it has come. Good for 4.7 h either way. */
int32_t timebase_until(uint32_t deadline);

/* Whether `deadline` has come. If not, timebase_wake_count() will be no later. */
bool timebase_due(uint32_t deadline);
/* When there is next something to do. */
uint32_t timebase_wake_count(void);

/* For up to 2^27 counts. Rounds down. */
uint32_t timebase_counts_to_ns(uint32_t counts);

#endif
