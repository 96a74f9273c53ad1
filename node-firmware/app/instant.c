#include "node-firmware/app/instant.h"

#include "common/station.h"
#include "node-firmware/sync/servo.h"

#define STEP_SHIFT 13

/* From steps of 8192 ns, erring by a two-thousandth toward waking early. */
static uint32_t jiffies_of(uint32_t steps)
{
    return steps + (steps >> 6) + (steps >> 7);
}

void instant_next_multiple(int64_t XDATA *network_ns, const int64_t XDATA *period_ns)
{
    SCRATCH int64_t now_ns;

    station_local_now(&now_ns);
    servo_to_network(&now_ns, &now_ns);
    wide_copy(network_ns, &now_ns);
    wide_div(network_ns, period_ns, 0);
    wide_mul(network_ns, period_ns, 0);
    if (wide_since(network_ns, &now_ns) <= 0)
        wide_add(network_ns, period_ns);
}

uint32_t instant_locate(int64_t XDATA *local_ns, const int64_t XDATA *network_ns)
{
    SCRATCH int64_t now_ns;

    servo_to_local(local_ns, network_ns);
    timebase_to_ns(&now_ns, timebase_count());

    const int32_t until_ns = wide_since(local_ns, &now_ns);
    if (until_ns < NARROW_MAX)
        return until_ns > 0 ? jiffies_of((uint32_t)until_ns >> STEP_SHIFT) | 1 : 0;
    wide_sub(&now_ns, local_ns);
    wide_mul32(&now_ns, -1, 1);
    return jiffies_of((uint32_t)wide_narrow(&now_ns) >> (STEP_SHIFT - 8));
}
