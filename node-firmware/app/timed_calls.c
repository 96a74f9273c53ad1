#include "node-firmware/app/timed_calls.h"

#include "common/station.h"
#include "node-firmware/sync/servo.h"

#define NS_PER_MS ((int32_t)1000000)
/* The CPU spins for this long before a call; no job but closing a round takes longer. */
#define LEAD (4 * JIFFIES_PER_MS)
#define JIFFY_SHIFT 13 /* 8192 ns: a jiffy near enough, and erring toward waking early */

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

/* The first multiple of the period that is still to come. */
static void set_periodic(struct timed_call XDATA *call)
{
    SCRATCH struct nettime now;
    SCRATCH int64_t period_ns;
    int64_t XDATA *next_ns = &call->network_ns;

    nettime_now(&now);
    period_of(call, &period_ns);
    wide_copy(next_ns, &now.network_ns);
    wide_div(next_ns, &period_ns, 0);
    wide_mul(next_ns, &period_ns, 0);
    if (wide_since(next_ns, &now.network_ns) <= 0)
        wide_add(next_ns, &period_ns);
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
    SCRATCH int64_t now_ns;

    if (calls.step_count != servo_step_count()) {
        calls.step_count = servo_step_count();
        unset_periodic();
    }

    struct timed_call XDATA *next = servo_state() == STATE_UNSYNCHRONISED ? NULL : earliest();
    calls.next_in = UINT32_MAX;
    if (!next)
        return false;
    nettime_to_local(&local_ns, &next->network_ns);
    timebase_to_ns(&now_ns, timebase_count());

    const int32_t until_ns = wide_since(&local_ns, &now_ns);
    calls.next_in = until_ns > 0 ? (uint32_t)until_ns >> JIFFY_SHIFT : 0;
    if (!timebase_due(timebase_now() + calls.next_in - LEAD))
        return false;
    make_call(next, until_ns > 0 ? timebase_to_count(&local_ns) : timebase_count(), until_ns > 0);
    return true;
}
