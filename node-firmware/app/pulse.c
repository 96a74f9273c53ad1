#include "node-firmware/app/pulse.h"

#include "common/station.h"
#include "node-firmware/nettime.h"

#define PULSE_COUNTS (COUNTS_PER_MS / 10)

static void pulse(const int64_t XDATA *network_ns)
{
    (void)network_ns;
    hal_pin_set(BOARD.pulse_pin, true);
    hal_wait_until(hal_count() + PULSE_COUNTS);
    hal_pin_set(BOARD.pulse_pin, false);
}

void pulse_start(void)
{
    if (BOARD.pulse_pin == PIN_NONE)
        return;
    hal_pin_set(BOARD.pulse_pin, false);
    nettime_call_every(1000, pulse);
}
