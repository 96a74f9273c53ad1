#include "node-firmware/app/timed_pulse.h"

#include "common/hal_pins.h"
#include "common/station.h"
#include "node-firmware/app/instant.h"
#include "node-firmware/link/deep_sleep.h"
#include "node-firmware/sync/servo.h"

/* A pulse is planned further ahead than any job takes, and again with the clock's last word. */
#define FIRST_PLAN (60 * JIFFIES_PER_MS)
#define LAST_PLAN (7 * JIFFIES_PER_MS)
#define PULSE_OVER (JIFFIES_PER_MS / 2)

static MODULE_STATE struct {
    bool running;
    uint8_t step_count; /* the servo's, when it started */
    int64_t second_ns;  /* the network time of the next */
    uint32_t due;
} pulse;

bool timed_pulse_serve(void)
{
    SCRATCH int64_t local_ns;
    SCRATCH int64_t period_ns;

    if (servo_state() == STATE_UNSYNCHRONISED || servo_step_count() != pulse.step_count)
        pulse.running = false;
    if (pulse.running ? !timebase_due(pulse.due) : servo_state() == STATE_UNSYNCHRONISED)
        return false;
    wide_set(&period_ns, 1000000000);
    if (!pulse.running) {
        instant_next_multiple(&pulse.second_ns, &period_ns);
        pulse.step_count = servo_step_count();
        pulse.running = true;
    }

    const uint32_t until = instant_locate(&local_ns, &pulse.second_ns);
    /* A plan keeps the chip awake, so in deep sleep there is only the last. */
    const uint16_t first_plan = SETTING(SLEEP) == SLEEP_DEEP ? LAST_PLAN : FIRST_PLAN;
    if (until && until <= first_plan) {
        hal_pulse_plan(timebase_to_count(&local_ns));
        deep_sleep_hold_for(until + PULSE_OVER);
    }
    pulse.due = timebase_now();
    if (until > LAST_PLAN)
        pulse.due += until - (until > first_plan ? first_plan : LAST_PLAN);
    else
        wide_add(&pulse.second_ns, &period_ns);
    return true;
}

uint32_t timed_pulse_next_in(void)
{
    const int32_t until = timebase_until(pulse.due);

    return pulse.running && until >= 0 ? (uint32_t)until : UINT32_MAX;
}
