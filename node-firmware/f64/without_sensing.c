/* A chip with 64 KB stamps no edges and takes no samples, and software sets its pulse. */
#include "common/cc2530/timed_pins.h"
#include "node-firmware/app/pulse.h"
#include "node-firmware/app/sensing.h"

void timed_pins_isr(void) __interrupt(T1_VECTOR)
{
}

void sensing_start(void)
{
    pulse_start();
}

bool sensing_serve(void)
{
    return false;
}

uint32_t sensing_next_in(void)
{
    return UINT32_MAX;
}
