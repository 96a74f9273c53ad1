#include "node-firmware/app/sensing.h"
#include "node-firmware/app/pulse.h"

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
