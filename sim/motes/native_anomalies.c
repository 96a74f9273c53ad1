/* The counters of common/hal.h, which no interrupt shares here. */
#include "common/hal.h"

static MODULE_STATE uint16_t counts[ANOMALY_COUNT];

void hal_anomaly_note(uint8_t kind)
{
    if (counts[kind] != UINT16_MAX)
        counts[kind]++;
}

uint16_t hal_anomaly_take(uint8_t kind)
{
    const uint16_t taken = counts[kind];

    counts[kind] = 0;
    return taken;
}
