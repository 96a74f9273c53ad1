/* A node that passes floods on after a random wait, under every profile. */
#include "node-firmware/link/schedule.h"

bool schedule_is_on(void)
{
    return false;
}

void schedule_reset(void)
{
}

void schedule_follow(const struct radio_scheduled_sync XDATA *frame, uint32_t count, int32_t rate)
{
    (void)frame;
    (void)count;
    (void)rate;
}

uint32_t schedule_lead(uint32_t start, uint32_t interval, int32_t rate, uint32_t XDATA *number)
{
    (void)rate;
    (void)number;
    return start + interval;
}

uint32_t schedule_takeover_at(uint8_t missed, uint32_t if_awake)
{
    (void)missed;
    return if_awake;
}

uint32_t schedule_burst_at(void)
{
    return timebase_now();
}

void schedule_fill_timing(struct flood_timing XDATA *timing)
{
    (void)timing;
}

uint32_t schedule_clear_at(void)
{
    return timebase_now();
}
