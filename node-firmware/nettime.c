#include "node-firmware/nettime.h"

#include "node-firmware/node.h"

void nettime_local_now(int64_t XDATA *local_ns)
{
    const uint32_t count = hal_count();

    if (!timebase_covers(NODE_TIMEBASE, count))
        timebase_advance(NODE_TIMEBASE, count);
    timebase_to_ns(NODE_TIMEBASE, local_ns, count);
}

bool nettime_local_of_count(int64_t XDATA *local_ns, uint32_t count)
{
    timebase_advance(NODE_TIMEBASE, hal_count());
    if (!timebase_covers(NODE_TIMEBASE, count))
        return false;
    timebase_to_ns(NODE_TIMEBASE, local_ns, count);
    return true;
}

void nettime_from_local(struct nettime XDATA *time, const int64_t XDATA *local_ns)
{
    const uint32_t slew_ns = clock_to_network(&self->keeper.clock, &time->network_ns, local_ns);

    time->state = self->keeper.state;
    time->bound_ns = self->keeper.state == STATE_UNSYNCHRONISED ? NETTIME_NO_BOUND
                                                                : self->keeper.bound_ns + slew_ns;
}

void nettime_now(struct nettime XDATA *time)
{
    nettime_local_now(&time->network_ns);
    nettime_from_local(time, &time->network_ns);
}

void nettime_to_local(int64_t XDATA *local_ns, const int64_t XDATA *network_ns)
{
    clock_to_local(&self->keeper.clock, local_ns, network_ns);
}

bool nettime_call_at(const int64_t XDATA *network_ns, nettime_callback callback)
{
    struct appointment XDATA *appointment = agenda_add(0, callback);

    if (appointment)
        wide_copy(&appointment->network_ns, network_ns);
    return appointment != NULL;
}

bool nettime_call_every(uint32_t period_ms, nettime_callback callback)
{
    return period_ms >= NETTIME_PERIOD_MIN_MS && period_ms <= INT32_MAX &&
           agenda_add(period_ms, callback) != NULL;
}

void nettime_cancel(nettime_callback callback)
{
    struct appointment XDATA *appointment = self->agenda.appointments;

    for (uint8_t left = NETTIME_CALLS_MAX; left; left--, appointment++)
        if (appointment->callback == callback)
            appointment->callback = NULL;
}
