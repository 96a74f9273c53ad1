/* Reading network time; timed_calls.c has the rest of nettime.h. */
#include "node-firmware/nettime.h"

#include "common/station.h"
#include "node-firmware/link/deep_sleep.h"
#include "node-firmware/sync/servo.h"

_Static_assert(NETTIME_NO_BOUND == SERVO_NO_BOUND, "the servo's bound is handed on as it is");

void nettime_local_now(int64_t XDATA *local_ns)
{
    station_local_now(local_ns);
}

bool nettime_local_of_count(int64_t XDATA *local_ns, uint32_t count)
{
    timebase_advance(hal_count());
    if (!timebase_covers(count))
        return false;
    timebase_to_ns(local_ns, count);
    return true;
}

void nettime_from_local(struct nettime XDATA *time, const int64_t XDATA *local_ns)
{
    time->bound_ns = servo_to_network(&time->network_ns, local_ns);
    time->state = servo_state();
}

void nettime_now(struct nettime XDATA *time)
{
    station_local_now(&time->network_ns);
    nettime_from_local(time, &time->network_ns);
}

void nettime_to_local(int64_t XDATA *local_ns, const int64_t XDATA *network_ns)
{
    servo_to_local(local_ns, network_ns);
}

void nettime_stay_awake(bool awake)
{
    deep_sleep_hold(HOLDER_APPLICATION, awake);
}
