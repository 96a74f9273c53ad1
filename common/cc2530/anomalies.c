/* The counters, which interrupt handlers share with the main loop. */
#include "common/cc2530/chip.h"

static XDATA uint16_t counts[ANOMALY_COUNT];

void hal_anomaly_note(uint8_t kind)
{
    uint16_t XDATA *count = &counts[kind];

    __critical
    {
        if (*count != UINT16_MAX)
            ++*count;
    }
}

uint16_t hal_anomaly_take(uint8_t kind)
{
    uint16_t XDATA *count = &counts[kind];
    uint16_t taken;

    __critical
    {
        taken = *count;
        *count = 0;
    }
    return taken;
}
