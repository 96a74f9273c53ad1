#include "node-firmware/link/deep_sleep.h"

#include "common/hal_pins.h"
#include "common/station.h"
#include "common/sync/watch_clock.h"
#include "common/wire/power.h"

/* No bit says that the crystal runs. TI allows it half a second to start, and we four times that.
 */
#define START_TIME (600 * (uint32_t)JIFFIES_PER_MS)
#define START_TRIES 4
#define MEASURING_TIME JIFFIES_PER_S /* gives its rate to 70 ppb */
#define FRAME_TIME (5 * JIFFIES_PER_MS)
#define HOLDER_TIMED 0x80

enum watch_state {
    WATCH_UNUSED,
    WATCH_STARTING,
    WATCH_MEASURING,
    WATCH_CARRYING,
    WATCH_ABSENT
};

static MODULE_STATE struct {
    uint8_t state; /* enum watch_state */
    uint8_t tries;
    uint8_t holders;
    bool selected; /* it stays so, since changing the source disturbs local time */
    uint32_t due;
    uint32_t held_until; /* by HOLDER_TIMED */
} deep;

static void tell_hardware(void)
{
    hal_sleep_allow(deep.state == WATCH_CARRYING && !deep.holders);
}

static void enter(uint8_t state, uint32_t wait)
{
    if (deep.state == WATCH_CARRYING)
        watch_clock_end();
    deep.state = state;
    deep.due = timebase_now() + wait;
    tell_hardware();
}

static void select_source(bool crystal)
{
    SCRATCH int64_t local_ns;

    if (deep.selected == crystal)
        return;
    deep.selected = crystal;

    const uint32_t lost = hal_watch_select(crystal);
    hal_pins_align();
    timebase_advance(hal_count());
    timebase_to_ns(&local_ns, timebase_count() + lost);
    timebase_anchor(timebase_count(), &local_ns, 0);
}

/* Without the RC there would be no watchdog either. */
static void try_again_or_give_up(void)
{
    const bool again = ++deep.tries < START_TRIES;

    enter(again ? WATCH_STARTING : WATCH_ABSENT, START_TIME);
    if (!again)
        select_source(false);
}

static void pause_counter(void)
{
    SCRATCH struct hal_pause pause;
    const uint8_t result = hal_watch_pause(&pause);

    hal_pins_align();
    if (result == HAL_FRAME_UNDER_WAY) {
        deep.due = timebase_now() + FRAME_TIME;
    } else if (result == HAL_PAUSED && deep.state == WATCH_STARTING) {
        watch_clock_begin(&pause);
        enter(WATCH_MEASURING, MEASURING_TIME);
    } else if (result == HAL_PAUSED && deep.state == WATCH_CARRYING) {
        watch_clock_resume(&pause);
    } else if (result == HAL_PAUSED && watch_clock_take_over(&pause)) {
        enter(WATCH_CARRYING, 0);
    } else {
        try_again_or_give_up();
    }
}

bool deep_sleep_serve(void)
{
    const bool wanted = SETTING(SLEEP) == SLEEP_DEEP;

    if (deep.holders & HOLDER_TIMED && timebase_due(deep.held_until))
        deep_sleep_hold(HOLDER_TIMED, false);
    if (wanted != (deep.state != WATCH_UNUSED)) {
        if (wanted)
            select_source(true);
        deep.tries = 0;
        enter(wanted ? WATCH_STARTING : WATCH_UNUSED, START_TIME);
        return true;
    }
    if (deep.state == WATCH_CARRYING && !watch_clock_is_stale()) {
        deep.due = timebase_now();
        return false;
    }
    if (!wanted || deep.state == WATCH_ABSENT || !timebase_due(deep.due))
        return false;
    pause_counter();
    return true;
}

void deep_sleep_hold(uint8_t holder, bool awake)
{
    deep.holders = (uint8_t)(awake ? deep.holders | holder : deep.holders & ~holder);
    tell_hardware();
}

void deep_sleep_hold_for(uint32_t span)
{
    if (deep.state == WATCH_UNUSED)
        return;
    if (!(deep.holders & HOLDER_TIMED) || timebase_until(deep.held_until) < (int32_t)span)
        deep.held_until = timebase_now() + span;
    deep_sleep_hold(HOLDER_TIMED, true);
}

uint8_t deep_sleep_obstacle(void)
{
    return deep.state == WATCH_ABSENT ? OBSTACLE_NO_WATCH_CRYSTAL : OBSTACLE_NONE;
}

uint32_t deep_sleep_take_asleep(void)
{
    return watch_clock_take_paused();
}
