#include "sim/motes/native_pins.h"

#include <string.h>

#include "common/hal.h"
#include "common/hal_pins.h"
#include "sim/motes/native.h"
#include "sim/motes/native_state.h"
#include "sim/sim.h"

#define PULSE_PS (HAL_PULSE_COUNTS * (PS_PER_S / CRYSTAL_HZ))
#define CONVERSION_PS (132 * PS_PER_US)
#define TOO_SOON (-1)

enum input {
    INPUT_EVENT,
    INPUT_PPS,
    INPUT_COUNT
};

/* Each mote has its own, like the firmware's modules. */
static MODULE_STATE struct {
    bool high[INPUT_COUNT];
    uint8_t allowed[INPUT_COUNT];
    uint8_t edge_count, sample_count;
    uint16_t skipped;
    struct hal_edge edges[HAL_EDGES_HELD];
    int64_t samples_ps[HAL_SAMPLES_HELD];
    int64_t pulse_ps;
} pins;

bool hal_pins_open(const struct board *board)
{
    hal_edges_allow();
    return timer_is_needed(board);
}

void hal_pins_align(void)
{
}

static void hold_edge(enum input input, uint32_t count, bool coarse)
{
    const bool fits = input == INPUT_PPS ? pins.edge_count < HAL_EDGES_HELD
                                         : pins.edge_count < HAL_EDGES_HELD - 1 &&
                                               pins.skipped <= EDGE_SKIPPED_MAX;

    pins.allowed[input]--;
    if (fits)
        pins.edges[pins.edge_count++] =
            (struct hal_edge){count, input == INPUT_PPS ? EDGE_PPS : (uint8_t)pins.skipped, coarse};
    if (input == INPUT_EVENT)
        pins.skipped = fits ? 0 : pins.skipped + 1;
}

void native_pins_drive(struct mote *mote, uint8_t pin, bool high)
{
    const enum input input = pin == mote->board.pps_pin ? INPUT_PPS : INPUT_EVENT;
    const uint8_t wanted = input == INPUT_PPS ? EDGE_RISING : mote->board.event_edge;

    if (input == INPUT_EVENT && pin != mote->board.event_pin)
        return;

    const bool is_wanted = wanted != (high ? EDGE_FALLING : EDGE_RISING);
    const bool coarse = native_is_in_pm2(mote);

    if (is_wanted)
        native_select(mote);
    else
        native_select_as_it_is(mote);
    if (high != pins.high[input] && is_wanted && pins.allowed[input])
        hold_edge(input,
                  native_count_at(mote, coarse ? native_mid_period_ps(mote) : mote->sim->now_ps),
                  coarse);
    pins.high[input] = high;
}

bool hal_edge_take(struct hal_edge *edge)
{
    if (!pins.edge_count)
        return false;
    *edge = pins.edges[0];
    memmove(pins.edges, pins.edges + 1, --pins.edge_count * sizeof *pins.edges);
    return true;
}

uint16_t hal_edges_take_skipped(void)
{
    const uint16_t skipped = pins.edge_count ? 0 : pins.skipped;

    pins.skipped -= skipped;
    return skipped;
}

bool hal_edges_blind(void)
{
    return !pins.allowed[INPUT_EVENT] || !pins.allowed[INPUT_PPS];
}

void hal_edges_allow(void)
{
    memset(pins.allowed, HAL_EDGES_ALLOWED, sizeof pins.allowed);
}

/* When the count comes, or TOO_SOON. */
static int64_t plan_ps(uint32_t count)
{
    struct crystal *crystal = &native_mote()->crystal;
    const int32_t ahead = (int32_t)(count - hal_count());

    if (ahead < (int32_t)HAL_PLAN_LEAST_COUNTS)
        return TOO_SOON;
    return crystal_time_of(crystal, crystal_cycle_at(crystal, native_now_ps()) + (uint32_t)ahead);
}

void hal_sample_plan(uint32_t count)
{
    pins.samples_ps[pins.sample_count++] = plan_ps(count);
}

int16_t hal_sample_take(void)
{
    const int64_t time_ps = pins.samples_ps[0];

    if (!pins.sample_count || time_ps + CONVERSION_PS / 2 > native_mote()->sim->now_ps)
        return HAL_SAMPLE_PENDING;
    memmove(pins.samples_ps, pins.samples_ps + 1, --pins.sample_count * sizeof *pins.samples_ps);
    if (time_ps == TOO_SOON)
        return HAL_SAMPLE_MISSED;
    return (int16_t)(signals_analog_v(time_ps) / SIGNALS_SUPPLY_V * ANALOG_CODE_MAX);
}

void hal_samples_cancel(void)
{
    pins.sample_count = 0;
}

/* Unless it has been moved, or the mote has lost power. */
static void give_pulse(struct mote *mote, const void *subject)
{
    const struct sim_observer *observer = &mote->sim->observer;
    const int64_t now_ps = mote->sim->now_ps;

    (void)subject;
    if (!mote->powered)
        return;
    native_select(mote);
    if (pins.pulse_ps != now_ps)
        return;
    pins.pulse_ps = 0;
    observer->pin(observer->context, mote->index, mote->board.pulse_pin, true, now_ps);
    observer->pin(observer->context, mote->index, mote->board.pulse_pin, false, now_ps + PULSE_PS);
}

void hal_pulse_plan(uint32_t count)
{
    struct mote *mote = native_mote();

    if (plan_ps(count) == TOO_SOON || !mote->sim->observer.pin)
        return;
    pins.pulse_ps = plan_ps(count);
    sim_schedule(mote, pins.pulse_ps, give_pulse, NULL);
}
