#include "node-firmware/node.h"

#define NS_PER_MS ((int32_t)1000000)
/* The CPU spins for this long before a call; no job but closing a round takes longer. */
#define LEAD (4 * JIFFIES_PER_MS)
#define JIFFY_SHIFT 13 /* 8192 ns: a jiffy near enough, and erring toward waking early */

struct appointment XDATA *agenda_add(struct agenda XDATA *agenda, uint32_t period_ms,
                                     nettime_callback callback)
{
    struct appointment XDATA *appointment = agenda->appointments;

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

void agenda_unset(struct agenda XDATA *agenda)
{
    struct appointment XDATA *appointment = agenda->appointments;

    for (uint8_t left = NETTIME_CALLS_MAX; left; left--, appointment++)
        appointment->is_set = !appointment->period_ms;
}

static void period_of(const struct appointment XDATA *appointment, int64_t XDATA *period_ns)
{
    wide_set(period_ns, (int32_t)appointment->period_ms);
    wide_mul32(period_ns, NS_PER_MS, 0);
}

/* The first multiple of the period that is still to come. */
static void set_periodic(struct node XDATA *node, struct appointment XDATA *appointment)
{
    SCRATCH struct nettime now;
    SCRATCH int64_t period_ns;
    int64_t XDATA *next_ns = &appointment->network_ns;

    nettime_now(node, &now);
    period_of(appointment, &period_ns);
    wide_copy(next_ns, &now.network_ns);
    wide_div(next_ns, &period_ns, 0);
    wide_mul(next_ns, &period_ns, 0);
    if (wide_since(next_ns, &now.network_ns) <= 0)
        wide_add(next_ns, &period_ns);
    appointment->is_set = true;
}

static struct appointment XDATA *earliest(struct node XDATA *node)
{
    struct appointment XDATA *appointment = node->agenda.appointments;
    struct appointment XDATA *first = NULL;

    for (uint8_t left = NETTIME_CALLS_MAX; left; left--, appointment++) {
        if (!appointment->callback)
            continue;
        if (!appointment->is_set)
            set_periodic(node, appointment);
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

static void call(struct node XDATA *node, struct appointment XDATA *appointment, uint32_t count,
                 bool on_time)
{
    SCRATCH int64_t network_ns;
    const nettime_callback callback = appointment->callback;

    wide_copy(&network_ns, &appointment->network_ns);
    move_on(appointment, on_time);
    hal_wait_until(count);
    callback(node, &network_ns);
}

bool agenda_serve(struct node XDATA *node)
{
    SCRATCH int64_t local_ns;
    SCRATCH int64_t now_ns;
    struct timebase XDATA *timebase = &node->station.timebase;
    struct appointment XDATA *next =
        node->keeper.state == STATE_UNSYNCHRONISED ? NULL : earliest(node);

    node->agenda.next_in = UINT32_MAX;
    if (!next)
        return false;
    nettime_to_local(node, &local_ns, &next->network_ns);
    timebase_to_ns(timebase, &now_ns, timebase->count);

    const int32_t until_ns = wide_since(&local_ns, &now_ns);
    node->agenda.next_in = until_ns > 0 ? (uint32_t)until_ns >> JIFFY_SHIFT : 0;
    if (!timebase_due(timebase, timebase->now + node->agenda.next_in - LEAD))
        return false;
    call(node, next, until_ns > 0 ? timebase_to_count(timebase, &local_ns) : timebase->count, until_ns > 0);
    return true;
}
