/* common/hal_sleep.h on the PC. A sleep takes effect on the count when it ends. */
#include <math.h>

#include "common/sync/watch_clock.h"
#include "sim/motes/native_state.h"
#include "sim/sim.h"

#define WATCH_START_PS (400 * PS_PER_MS)
#define REGULATOR_PS (100 * PS_PER_US)
#define SPARE_PS (100 * PS_PER_US)
#define IDLE_MOST_PS (250 * PS_PER_MS) /* as in chip_sleep() */
#define SUPPLY_MV 3000
#define CYCLE_PS (PS_PER_S / CRYSTAL_HZ)

static struct native_sleep *sleep_in_hand(void)
{
    return &native_of(native_mote())->sleep;
}

static uint64_t last_edge(int64_t time_ps)
{
    return (uint64_t)watch_crystal_phase(&native_mote()->watch, time_ps);
}

static int64_t edge_ps(uint64_t edge)
{
    return watch_crystal_edge_ps(&native_mote()->watch, edge);
}

static void stop_counter_after(int64_t time_ps)
{
    struct native_sleep *sleep = sleep_in_hand();

    sleep->stop_edge = last_edge(time_ps) + 1;
    sleep->stop_count = native_count_at(native_mote(), edge_ps(sleep->stop_edge));
}

static struct hal_pause start_counter_at(uint64_t edge)
{
    struct mote *mote = native_mote();
    const struct native_sleep *sleep = sleep_in_hand();
    const uint32_t made_up = (uint32_t)llround((double)(edge - sleep->stop_edge) * WATCH_CYCLES);

    native_of(mote)->count_at_zero +=
        sleep->stop_count + made_up - native_count_at(mote, edge_ps(edge));
    native_spin_until(edge_ps(edge));
    return (struct hal_pause){sleep->stop_count, sleep->stop_edge & HAL_EDGE_MASK,
                              edge & HAL_EDGE_MASK};
}

uint32_t hal_watch_select(bool crystal)
{
    sleep_in_hand()->selected = crystal && !native_mote()->chip.no_watch_crystal;
    sleep_in_hand()->runs_from_ps = native_now_ps() + WATCH_START_PS;
    return 0;
}

uint8_t hal_watch_pause(struct hal_pause *pause)
{
    const struct native_sleep *sleep = sleep_in_hand();

    if (native_receiver_busy_until_ps() >= native_now_ps())
        return HAL_FRAME_UNDER_WAY;
    if (!sleep->selected || native_now_ps() < sleep->runs_from_ps)
        return HAL_NO_EDGES;
    stop_counter_after(native_now_ps());
    *pause = start_counter_at(sleep->stop_edge + 1);
    return HAL_PAUSED;
}

void hal_sleep_allow(bool allowed)
{
    sleep_in_hand()->allowed = allowed;
}

uint16_t hal_supply_mv(void)
{
    native_add_work(WORK_CONVERT);
    return SUPPLY_MV;
}

/* When the CPU and the radio will be done. */
static int64_t quiet_from_ps(const struct native_meter *meter)
{
    const int64_t ends_ps[] = {meter->busy_until_ps, meter->radio_until_ps,
                               meter->sending_until_ps};
    int64_t quiet_ps = native_now_ps();

    for (size_t i = 0; i < COUNT_OF(ends_ps); i++)
        if (ends_ps[i] > quiet_ps)
            quiet_ps = ends_ps[i];
    return quiet_ps;
}

int64_t native_sleep_toward(uint32_t count, int64_t due_ps)
{
    struct mote *mote = native_mote();
    struct native_meter *meter = &native_of(mote)->meter;
    struct native_sleep *sleep = sleep_in_hand();

    if (!sleep->selected)
        return due_ps;
    if (!sleep->allowed || !native_of(mote)->receiver.off || hal_serial_busy() ||
        due_ps - quiet_from_ps(meter) < HAL_SLEEP_LEAST_COUNTS * CYCLE_PS)
        return due_ps - native_now_ps() < IDLE_MOST_PS ? due_ps : native_now_ps() + IDLE_MOST_PS;

    native_meter_settle(meter, native_now_ps());
    meter->busy_until_ps = quiet_from_ps(meter);
    native_add_work(WORK_FALL_ASLEEP);
    stop_counter_after(meter->busy_until_ps);

    const uint64_t edge =
        sleep->stop_edge + ((watch_clock_plan_wake(count) - sleep->stop_edge) & HAL_EDGE_MASK);
    sleep->asleep = true;
    meter->awake_from_ps = edge_ps(edge) - native_work_ps(WORK_WAKE) - SPARE_PS;
    meter->asleep_from_ps = meter->busy_until_ps;
    meter->waking_from_ps =
        meter->awake_from_ps - REGULATOR_PS - mote->chip.crystal_start_us * PS_PER_US;
    return meter->awake_from_ps;
}

uint32_t native_sleep_end(void)
{
    struct native_meter *meter = &native_of(native_mote())->meter;
    const uint64_t edge = last_edge(native_now_ps());

    sleep_in_hand()->asleep = false;
    native_meter_settle(meter, native_now_ps());
    meter->awake_from_ps = native_now_ps();
    /* A frame that was still arriving may have kept it awake after all. */
    if (edge > sleep_in_hand()->stop_edge) {
        const struct hal_pause pause = start_counter_at(edge);

        watch_clock_resume(&pause);
        native_add_work(WORK_WAKE);
    } else if (meter->busy_until_ps > native_now_ps()) {
        meter->busy_until_ps = native_now_ps();
    }
    return watch_clock_wake_count();
}

bool native_is_in_pm2(const struct mote *mote)
{
    const struct native *native = native_of(mote);

    return native->sleep.asleep && mote->sim->now_ps >= native->meter.asleep_from_ps;
}

int64_t native_mid_period_ps(struct mote *mote)
{
    const uint64_t edge = (uint64_t)watch_crystal_phase(&mote->watch, mote->sim->now_ps);

    return watch_crystal_edge_ps(&mote->watch, edge) + (int64_t)(16 * WATCH_CYCLES) * CYCLE_PS / 32;
}
