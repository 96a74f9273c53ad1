#include "node-firmware/app/timed_calls.h"

#include "common/station.h"
#include "node-firmware/app/instant.h"
#include "node-firmware/sync/servo.h"

#define NS_PER_MS ((int32_t)1000000)
/* The CPU spins for this long before a call; no job but closing a round takes longer. */
#define LEAD (4 * JIFFIES_PER_MS)

struct timed_call {
    nettime_callback callback; /* NULL if the place is free */
    uint32_t period_ms;        /* 0 for a single call */
    bool is_set;               /* false until a periodic call has been put on the timeline */
    int64_t network_ns;
};

static MODULE_STATE struct {
    uint32_t next_in;
    uint8_t step_count; /* the servo's, when the periodic calls were set */
    struct timed_call waiting[NETTIME_CALLS_MAX];
} calls;

/* NULL if there is no room. The caller sets the time of a single call. */
static struct timed_call XDATA *add_call(uint32_t period_ms, nettime_callback callback)
{
    struct timed_call XDATA *call = calls.waiting;

    for (uint8_t left = NETTIME_CALLS_MAX; left; left--, call++) {
        if (call->callback)
            continue;
        call->callback = callback;
        call->period_ms = period_ms;
        call->is_set = !period_ms;
        return call;
    }
    return NULL;
}

bool nettime_call_at(const int64_t XDATA *network_ns, nettime_callback callback)
{
    struct timed_call XDATA *call = add_call(0, callback);

    if (call)
        wide_copy(&call->network_ns, network_ns);
    return call != NULL;
}

bool nettime_call_every(uint32_t period_ms, nettime_callback callback)
{
    return period_ms >= NETTIME_PERIOD_MIN_MS && period_ms <= INT32_MAX &&
           add_call(period_ms, callback) != NULL;
}

void nettime_cancel(nettime_callback callback)
{
    struct timed_call XDATA *call = calls.waiting;

    for (uint8_t left = NETTIME_CALLS_MAX; left; left--, call++)
        if (call->callback == callback)
            call->callback = NULL;
}

/* After the clock has stepped, periodic calls must find their place again. */
static void unset_periodic(void)
{
    struct timed_call XDATA *call = calls.waiting;

    for (uint8_t left = NETTIME_CALLS_MAX; left; left--, call++)
        call->is_set = !call->period_ms;
}

static void period_of(const struct timed_call XDATA *call, int64_t XDATA *period_ns)
{
    wide_set(period_ns, (int32_t)call->period_ms);
    wide_mul32(period_ns, NS_PER_MS, 0);
}

static void set_periodic(struct timed_call XDATA *call)
{
    SCRATCH int64_t period_ns;

    period_of(call, &period_ns);
    instant_next_multiple(&call->network_ns, &period_ns);
    call->is_set = true;
}

static struct timed_call XDATA *earliest(void)
{
    struct timed_call XDATA *call = calls.waiting;
    struct timed_call XDATA *first = NULL;

    for (uint8_t left = NETTIME_CALLS_MAX; left; left--, call++) {
        if (!call->callback)
            continue;
        if (!call->is_set)
            set_periodic(call);
        if (!first || wide_since(&call->network_ns, &first->network_ns) < 0)
            first = call;
    }
    return first;
}

static void reschedule(struct timed_call XDATA *call, bool on_time)
{
    SCRATCH int64_t period_ns;

    if (!call->period_ms) {
        call->callback = NULL;
        return;
    }
    period_of(call, &period_ns);
    wide_add(&call->network_ns, &period_ns);
    call->is_set = on_time; /* or else it skips what it has missed */
}

static void make_call(struct timed_call XDATA *call, uint32_t count, bool on_time)
{
    SCRATCH int64_t network_ns;
    const nettime_callback callback = call->callback;

    wide_copy(&network_ns, &call->network_ns);
    reschedule(call, on_time);
    hal_wait_until(count);
    callback(&network_ns);
}

uint32_t timed_calls_next_in(void)
{
    return calls.next_in;
}

bool timed_calls_serve(void)
{
    SCRATCH int64_t local_ns;

    if (calls.step_count != servo_step_count()) {
        calls.step_count = servo_step_count();
        unset_periodic();
    }

    struct timed_call XDATA *next = servo_state() == STATE_UNSYNCHRONISED ? NULL : earliest();
    calls.next_in = UINT32_MAX;
    if (!next)
        return false;
    calls.next_in = instant_locate(&local_ns, &next->network_ns);
    if (!timebase_due(timebase_now() + calls.next_in - LEAD))
        return false;
    make_call(next, calls.next_in ? timebase_to_count(&local_ns) : timebase_count(),
              calls.next_in != 0);
    return true;
}
