/* Here `sleep=deep` only turns the radio off. */
#include "common/wire/power.h"
#include "node-firmware/link/deep_sleep.h"

bool deep_sleep_serve(void)
{
    return false;
}

void deep_sleep_hold(uint8_t holder, bool awake)
{
    (void)holder;
    (void)awake;
}

uint8_t deep_sleep_obstacle(void)
{
    return OBSTACLE_IMAGE;
}

uint32_t deep_sleep_take_asleep(void)
{
    return 0;
}
