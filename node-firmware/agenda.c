#include "node-firmware/node.h"

#define NS_PER_MS ((int32_t)1000000)
/* The CPU spins for this long before a call; no job but closing a round takes longer. */
#define LEAD (4 * JIFFIES_PER_MS)
#define JIFFY_SHIFT 13 /* 8192 ns: a jiffy near enough, and erring toward waking early */

struct appointment XDATA *agenda_add(uint32_t period_ms, nettime_callback callback)
{
    struct appointment XDATA *appointment = self->agenda.appointments;

    for (uint8_t left = NETTIME_CALLS_MAX; left; left--, appointment++) {
        if (appointment->callback)
            continue;
        appointment->callback = callback;
        appointment->period_ms = period_ms;
        appointment->is_set = !period_ms;
        return appointment;
    }
    return NULL;
}

void agenda_unset(void)
{
    struct appointment XDATA *appointment = self->agenda.appointments;

    for (uint8_t left = NETTIME_CALLS_MAX; left; left--, appointment++)
        appointment->is_set = !appointment->period_ms;
}

static void period_of(const struct appointment XDATA *appointment, int64_t XDATA *period_ns)
{
    wide_set(period_ns, (int32_t)appointment->period_ms);
    wide_mul32(period_ns, NS_PER_MS, 0);
}

/* The first multiple of the period that is still to come. */
static void set_periodic(struct appointment XDATA *appointment)
{
    SCRATCH struct nettime now;
    SCRATCH int64_t period_ns;
    int64_t XDATA *next_ns = &appointment->network_ns;

    nettime_now(&now);
    period_of(appointment, &period_ns);
    wide_copy(next_ns, &now.network_ns);
    wide_div(next_ns, &period_ns, 0);
    wide_mul(next_ns, &period_ns, 0);
    if (wide_since(next_ns, &now.network_ns) <= 0)
        wide_add(next_ns, &period_ns);
    appointment->is_set = true;
}

static struct appointment XDATA *earliest(void)
{
    struct appointment XDATA *appointment = self->agenda.appointments;
    struct appointment XDATA *first = NULL;

    for (uint8_t left = NETTIME_CALLS_MAX; left; left--, appointment++) {
        if (!appointment->callback)
            continue;
        if (!appointment->is_set)
            set_periodic(appointment);
        if (!first || wide_since(&appointment->network_ns, &first->network_ns) < 0)
            first = appointment;
    }
    return first;
}

static void move_on(struct appointment XDATA *appointment, bool on_time)
{
    SCRATCH int64_t period_ns;

    if (!appointment->period_ms) {
        appointment->callback = NULL;
        return;
    }
    period_of(appointment, &period_ns);
    wide_add(&appointment->network_ns, &period_ns);
    appointment->is_set = on_time; /* or else it skips what it has missed */
}

static void call(struct appointment XDATA *appointment, uint32_t count, bool on_time)
{
    SCRATCH int64_t network_ns;
    const nettime_callback callback = appointment->callback;

    wide_copy(&network_ns, &appointment->network_ns);
    move_on(appointment, on_time);
    hal_wait_until(count);
    callback(&network_ns);
}

bool agenda_serve(void)
{
    SCRATCH int64_t local_ns;
    SCRATCH int64_t now_ns;
    struct appointment XDATA *next = self->keeper.state == STATE_UNSYNCHRONISED ? NULL : earliest();

    self->agenda.next_in = UINT32_MAX;
    if (!next)
        return false;
    nettime_to_local(&local_ns, &next->network_ns);
    timebase_to_ns(NODE_TIMEBASE, &now_ns, NODE_TIMEBASE->count);

    const int32_t until_ns = wide_since(&local_ns, &now_ns);
    self->agenda.next_in = until_ns > 0 ? (uint32_t)until_ns >> JIFFY_SHIFT : 0;
    if (!timebase_due(NODE_TIMEBASE, NODE_NOW + self->agenda.next_in - LEAD))
        return false;
    call(next, until_ns > 0 ? timebase_to_count(NODE_TIMEBASE, &local_ns) : NODE_TIMEBASE->count,
         until_ns > 0);
    return true;
}
