/* The arithmetic of a periodic counter, so that timers need not be stepped. */
#include "sim/cc2530/model.h"

uint64_t chip_counter_steps_to(struct chip_counter counter, uint32_t value)
{
    uint32_t wraps_at = counter.count < counter.period ? counter.period : counter.range;

    if (value > counter.count && value < wraps_at)
        return value - counter.count;
    return value < counter.period ? wraps_at - counter.count + value : CHIP_NEVER;
}

uint64_t chip_counter_steps_to_period(struct chip_counter counter)
{
    return (counter.count < counter.period ? 0 : counter.range) + counter.period - counter.count;
}

uint64_t chip_counter_advance(struct chip_counter *counter, uint64_t steps)
{
    uint64_t first = chip_counter_steps_to_period(*counter);

    if (steps < first) {
        counter->count = (uint32_t)(counter->count + steps) & (counter->range - 1);
        return 0;
    }
    counter->count = (uint32_t)((steps - first) % counter->period);
    return 1 + (steps - first) / counter->period;
}
