#include "common/wire/settings.h"

const struct setting_range SETTING_RANGES[SETTING_COUNT] = {
    [SETTING_METHOD] = {METHOD_DIRECT, METHOD_AUTO},
    /* Twelve periods, the longest timeout, must stay within the 4.7 h that jiffies can tell. */
    [SETTING_PERIOD_S] = {2, 1200},
    [SETTING_BURST] = {1, NODE_BURST_MAX},
    [SETTING_WINDOW] = {2, NODE_WINDOW_MAX},
    [SETTING_TICK] = {1, 1024},
    [SETTING_STAMPS] = {STAMPS_INTERRUPT, STAMPS_CAPTURE},
    [SETTING_DELAY_NS] = {0, DELAY_MAX_NS},
    [SETTING_RELAY] = {0, 1},
    [SETTING_ROOT] = {1, NODE_ID_MAX},
    [SETTING_PROBE_S] = {1, 60},
    [SETTING_RUN_LOW] = {0, UINT16_MAX},
    [SETTING_RUN_HIGH] = {0, UINT16_MAX},
    [SETTING_NEIGHBOUR] = {0, NODE_ID_MAX}, /* for all of them */
    [SETTING_SLEEP] = {SLEEP_OFF, SLEEP_DEEP},
    [SETTING_SAMPLE_RATE] = {0, 10000},
    [SETTING_EVENT_HOLDOFF_MS] = {0, 60000},
    [SETTING_EVENT_LIMIT] = {1, 200},
};

bool settings_valid(const struct settings XDATA *settings)
{
    const uint16_t XDATA *value = settings->value;

    for (uint8_t key = 0; key < (uint8_t)SETTING_COUNT; key++) {
        const bool neighbour = key > SETTING_NEIGHBOUR && key < SETTING_SLEEP;
        const struct setting_range *range = &SETTING_RANGES[neighbour ? SETTING_NEIGHBOUR : key];

        if (key == SETTING_DELAY_NS && value[key] == DELAY_MEASURED)
            continue;
        if (value[key] < range->least || value[key] > range->most)
            return false;
    }
    if (value[SETTING_SLEEP] != SLEEP_OFF && value[SETTING_DELAY_NS] != DELAY_MEASURED)
        return false;
    return value[SETTING_METHOD] != METHOD_MLE_PAPER ||
           value[SETTING_WINDOW] * value[SETTING_BURST] <= HISTORY_PAIRS_MAX;
}

uint32_t settings_run(const struct settings XDATA *settings)
{
    return (uint32_t)settings->value[SETTING_RUN_HIGH] << 16 | settings->value[SETTING_RUN_LOW];
}
