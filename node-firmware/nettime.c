#include "node-firmware/nettime.h"

#include "node-firmware/node.h"

void nettime_local_now(struct node XDATA *node, int64_t XDATA *local_ns)
{
    struct timebase XDATA *timebase = &node->station.timebase;
    const uint32_t count = hal_count();

    if (!timebase_covers(timebase, count))
        timebase_advance(timebase, count);
    timebase_to_ns(timebase, local_ns, count);
}

bool nettime_local_of_count(struct node XDATA *node, int64_t XDATA *local_ns, uint32_t count)
{
    struct timebase XDATA *timebase = &node->station.timebase;

    timebase_advance(timebase, hal_count());
    if (!timebase_covers(timebase, count))
        return false;
    timebase_to_ns(timebase, local_ns, count);
    return true;
}

void nettime_from_local(const struct node XDATA *node, struct nettime XDATA *time,
                        const int64_t XDATA *local_ns)
{
    const struct keeper XDATA *keeper = &node->keeper;
    const uint32_t slew_ns = clock_to_network(&keeper->clock, &time->network_ns, local_ns);

    time->state = keeper->state;
    time->bound_ns = keeper->state == STATE_UNSYNCHRONISED ? NETTIME_NO_BOUND
                                                           : keeper->bound_ns + slew_ns;
}

void nettime_now(struct node XDATA *node, struct nettime XDATA *time)
{
    nettime_local_now(node, &time->network_ns);
    nettime_from_local(node, time, &time->network_ns);
}

void nettime_to_local(const struct node XDATA *node, int64_t XDATA *local_ns,
                      const int64_t XDATA *network_ns)
{
    clock_to_local(&node->keeper.clock, local_ns, network_ns);
}

bool nettime_call_at(struct node XDATA *node, const int64_t XDATA *network_ns,
                     nettime_callback callback)
{
    struct appointment XDATA *appointment = agenda_add(&node->agenda, 0, callback);

    if (appointment)
        wide_copy(&appointment->network_ns, network_ns);
    return appointment != NULL;
}

bool nettime_call_every(struct node XDATA *node, uint32_t period_ms, nettime_callback callback)
{
    return period_ms >= NETTIME_PERIOD_MIN_MS && period_ms <= INT32_MAX &&
           agenda_add(&node->agenda, period_ms, callback) != NULL;
}

void nettime_cancel(struct node XDATA *node, nettime_callback callback)
{
    struct appointment XDATA *appointment = node->agenda.appointments;

    for (uint8_t left = NETTIME_CALLS_MAX; left; left--, appointment++)
        if (appointment->callback == callback)
            appointment->callback = NULL;
}
