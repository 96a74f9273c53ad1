/*
 * Local time on the watch crystal. Its edges carry the time, asleep or awake, and the count only
 * fills in since the last edge at which it paused; so time awake leaves no step. An edge is worth
 * what the count made of it at the start, so that local time changes crystals without changing
 * rate.
 */
#ifndef COMMON_SYNC_WATCH_CLOCK_H
#define COMMON_SYNC_WATCH_CLOCK_H

#include "common/hal_sleep.h"

struct watch_anchor {
    int64_t local_ns; /* at... */
    uint32_t edge;    /* ...this edge */
    int32_t period;   /* of an edge, in 2^-16 ns; 0 while the count carries local time */
};

/* Two pauses about a second apart. The second is false if the edges came at no watch crystal's
 * rate. */
void watch_clock_begin(const struct hal_pause XDATA *pause);
bool watch_clock_take_over(const struct hal_pause XDATA *pause);
/* Hands local time back to the count. */
void watch_clock_end(void);

/* Anchors the time base after every further pause. They must be less than a second of waking apart.
 */
void watch_clock_resume(const struct hal_pause XDATA *pause);
/* Whether the count has filled in for long enough that a pause is due. */
bool watch_clock_is_stale(void);

/*
 * Before a sleep, the edge at which a count would fall if the counter ran on; and after it, the
 * count that now stands for the same time.
 */
uint32_t watch_clock_plan_wake(uint32_t count);
uint32_t watch_clock_wake_count(void);

/* Jiffies for which the counter has paused since the last call. */
uint32_t watch_clock_take_paused(void);

#endif
