#include "node-firmware/sync/thermometer.h"

#include "common/hal.h"
#include "common/sync/timebase.h"

#define PERIOD (THERMOMETER_PERIOD_S * JIFFIES_PER_S)
#define READINGS 16 /* leave 0.03 degrees of one reading's 0.12 */
#define SCALE (THERMOMETER_PER_C / (100 * READINGS))
#define SCATTER_MAX_CC 200
#define LEAP_MAX ((uint32_t)8 * THERMOMETER_PER_C) /* of the sensor, ahead of the crystal */
/* A crystal in its can is taken to be 10 s behind the air. The delay also smooths the readings. */
#define FOLLOW_16THS 3

static MODULE_STATE struct {
    int32_t crystal;
    uint32_t read_at;
    bool known; /* the last reading made sense, and `crystal` follows on from it */
} thermometer;

bool thermometer_is_due(void)
{
    /* At power-on, and after hours without a turn, the deadline means nothing. */
    return timebase_until(thermometer.read_at) > 0 || timebase_due(thermometer.read_at + PERIOD);
}

/* A live sensor's readings differ, but not by much. */
static bool sense(int32_t XDATA *air)
{
    int16_t least_cc = INT16_MAX;
    int16_t most_cc = INT16_MIN;

    *air = 0;
    for (uint8_t left = READINGS; left; left--) {
        const int16_t reading_cc = hal_temperature_cc();

        if (reading_cc < least_cc)
            least_cc = reading_cc;
        if (reading_cc > most_cc)
            most_cc = reading_cc;
        *air += reading_cc;
    }
    *air *= SCALE;
    return least_cc != most_cc &&
           (uint16_t)((uint16_t)most_cc - (uint16_t)least_cc) <= SCATTER_MAX_CC;
}

int32_t thermometer_read(void)
{
    SCRATCH int32_t air;
    const bool follows_on = thermometer.known && timebase_now() - thermometer.read_at < 3 * PERIOD;

    thermometer.read_at = timebase_now();
    thermometer.known = sense(&air);

    const int32_t lead = air - thermometer.crystal;
    if (!follows_on || !thermometer.known || narrow_abs(lead) > LEAP_MAX) {
        thermometer.crystal = air;
        return 0;
    }
    const int32_t change = lead * FOLLOW_16THS / 16;
    thermometer.crystal += change;
    return change;
}
