/*
 * The time API; docs/time-api.md describes it. Call it from the main loop or from a callback, never
 * from an interrupt. Network time is in ns since the network began; local time is in ns on this
 * node's crystal, from an arbitrary start. Neither wraps.
 */
#ifndef NODE_FIRMWARE_NETTIME_H
#define NODE_FIRMWARE_NETTIME_H

#include "common/wire/record.h"

#define NETTIME_NO_BOUND UINT32_MAX
#define NETTIME_PERIOD_MIN_MS 10
#define NETTIME_CALLS_MAX 4 /* waiting at once; the pulse pin takes one */

struct nettime {
    int64_t network_ns; /* never falls while the state is other than STATE_UNSYNCHRONISED */
    uint32_t bound_ns;  /* the root's time is within this, 95 times in 100; or NETTIME_NO_BOUND */
    uint8_t state;      /* enum sync_state */
};

void nettime_now(struct nettime XDATA *time);

void nettime_local_now(int64_t XDATA *local_ns);
/* For a hal_count() read at most 0.25 s ago, as by an interrupt handler; false if it is older. */
bool nettime_local_of_count(int64_t XDATA *local_ns, uint32_t count);

/* Both use today's clock, so the bound holds for times within about a period of now. */
void nettime_from_local(struct nettime XDATA *time, const int64_t XDATA *local_ns);
void nettime_to_local(int64_t XDATA *local_ns, const int64_t XDATA *network_ns);

/* `network_ns` is the time that was asked for. */
typedef void (*nettime_callback)(const int64_t XDATA *network_ns);

/*
 * Calls back once at a network time, or at each multiple of a period. An unsynchronised node makes
 * no calls: a single one then comes late, and periodic ones are left out. False if there is no
 * room, or if the period is too short.
 */
bool nettime_call_at(const int64_t XDATA *network_ns, nettime_callback callback);
bool nettime_call_every(uint32_t period_ms, nettime_callback callback);
/* Cancels every call of this function. */
void nettime_cancel(nettime_callback callback);

/*
 * Under `sleep=deep`, keeps the chip out of PM2 while true: its timers and its UART then run on.
 * The radio sleeps all the same.
 */
void nettime_stay_awake(bool awake);

#endif
