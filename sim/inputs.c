#include "sim/inputs.h"

#include "sim/motes/emulated.h"
#include "sim/motes/native_pins.h"

#define HIGH_PS (100 * PS_PER_US) /* or half the period */
#define GPS_STREAMS ((uint64_t)1 << 40)

static void drive(struct mote *mote, uint8_t pin, bool high)
{
    if (!mote->powered || pin == PIN_NONE)
        return;
    if (mote->kind == &NATIVE_MOTE)
        native_pins_drive(mote, pin, high);
    else
        emulated_drive_pin(mote, pin, high ? CHIP_HIGH : CHIP_LOW);
}

/* The subject of these two is the pin's byte in the mote's board. */
static void fall(struct mote *mote, const void *pin)
{
    drive(mote, *(const uint8_t *)pin, false);
}

static void rise(struct mote *mote, const uint8_t *pin, int64_t high_ps)
{
    drive(mote, *pin, true);
    sim_schedule(mote, mote->sim->now_ps + high_ps, fall, pin);
}

static void play_edge(struct mote *mote, const void *subject)
{
    const struct signals *signals = &mote->sim->setup->signals;
    const int64_t now_ps = mote->sim->now_ps;
    const int64_t next_ps = signals_next_edge_ps(signals, mote->index, now_ps);

    (void)subject;
    rise(mote, &mote->board.event_pin,
         next_ps - now_ps < 2 * HIGH_PS ? (next_ps - now_ps) / 2 : HIGH_PS);
    sim_schedule(mote, next_ps, play_edge, NULL);
}

static void play_pulse(struct mote *mote, const void *subject)
{
    (void)subject;
    rise(mote, &mote->board.pps_pin, HIGH_PS);
}

/* It comes half a second before the second that it plays. */
static void plan_second(struct mote *mote, const void *subject)
{
    const struct sim *sim = mote->sim;
    const int64_t second = sim->now_ps / PS_PER_S + 1;
    struct rng rng = rng_seeded(sim->setup->seed, GPS_STREAMS + (uint64_t)second);
    int64_t times_ps[2];

    (void)subject;
    for (size_t i = signals_gps_pulses(&sim->setup->signals, second, &rng, times_ps); i--;)
        sim_schedule(mote, times_ps[i], play_pulse, NULL);
    sim_schedule(mote, sim->now_ps + PS_PER_S, plan_second, NULL);
}

void inputs_schedule(struct mote *mote)
{
    const struct signals *signals = &mote->sim->setup->signals;

    if (mote->index && signals->edges_every_s > 0)
        sim_schedule(mote, signals_next_edge_ps(signals, mote->index, 0), play_edge, NULL);
    if (mote->index && mote->index == signals->gps_node)
        sim_schedule(mote, PS_PER_S / 2, plan_second, NULL);
}

void inputs_connect(struct mote *mote)
{
    if (!mote->index)
        return;
    drive(mote, mote->board.event_pin, false);
    drive(mote, mote->board.pps_pin, false);
}
