#include "node-firmware/link/timetable.h"

#include "node-firmware/link/schedule.h"

#define SHIFT_STEP (3 * JIFFIES_PER_MS) /* longer than a beacon */

uint32_t timetable_own_burst(void)
{
    uint32_t at = schedule_start() + schedule_slot_offset(schedule_slot());

    while (schedule_interval() && timebase_until(at) <= 0)
        at += schedule_interval();
    return at;
}

/* Two nodes in one slot must be heard apart at times, or no neighbour could tell them of it. */
static uint16_t shift_of(uint16_t node, uint8_t number)
{
    const uint8_t mixed = (uint8_t)((uint8_t)(node ^ node >> 5) * (uint8_t)(number * 74U + 1U));

    return (uint16_t)(mixed >> 6) * SHIFT_STEP;
}

uint32_t timetable_beacon(uint16_t node, uint16_t slot)
{
    const uint32_t interval = schedule_interval(), half = interval / 2;
    uint32_t middle = schedule_start() + half;
    uint32_t offset = schedule_slot_offset(slot);

    while (offset >= half)
        offset -= half;
    for (uint8_t number = schedule_flood_number();; number++, middle += interval) {
        const uint32_t at =
            (number & 1 ? middle - offset : middle + offset) + shift_of(node, number);

        if (timebase_until(at) > 0)
            return at;
    }
}
