#include "sim/world/crystal.h"

#include <assert.h>
#include <math.h>

static double hertz(const struct crystal_second *second)
{
    return CRYSTAL_HZ * (1 + second->error);
}

static void add_second(struct crystal *crystal)
{
    const int64_t time_s = crystal->known_s++;
    struct crystal_second *second = &crystal->seconds[time_s % CRYSTAL_SECONDS];
    const int64_t middle_ps = time_s * PS_PER_S + PS_PER_S / 2;

    if (time_s) {
        const struct crystal_second *last = &crystal->seconds[(time_s - 1) % CRYSTAL_SECONDS];
        const double cycles = last->phase + hertz(last);

        second->cycle = last->cycle + (uint64_t)cycles;
        second->phase = cycles - floor(cycles);
    }
    crystal->error += crystal->climate.world->wander_ppb * 1e-9 * rng_gaussian(&crystal->rng);

    const double warmth_c = climate_warmth_c(&crystal->climate, middle_ps);
    const double off_turnover_c = warmth_c - crystal->turnover_c;
    second->error = crystal->error + crystal->error_per_c * warmth_c +
                    crystal->error_per_c2 * off_turnover_c * off_turnover_c;
}

static const struct crystal_second *second_at(struct crystal *crystal, int64_t time_s)
{
    while (crystal->known_s <= time_s)
        add_second(crystal);
    assert(time_s >= 0 && time_s >= crystal->known_s - CRYSTAL_SECONDS);
    crystal->asked_s = time_s;
    return &crystal->seconds[time_s % CRYSTAL_SECONDS];
}

void crystal_init(struct crystal *crystal, struct climate climate, struct rng rng)
{
    *crystal = (struct crystal){.climate = climate, .rng = rng};
    crystal->error = rng_uniform(&crystal->rng, -1e-6, 1e-6) * climate.world->crystal_ppm;
    crystal->error_per_c = rng_uniform(&crystal->rng, -0.5e-6, -0.1e-6);
    crystal->seconds->phase = rng_uniform(&crystal->rng, 0, 1);
}

uint64_t crystal_cycle_at(struct crystal *crystal, int64_t time_ps)
{
    const struct crystal_second *second = second_at(crystal, time_ps / PS_PER_S);

    return second->cycle +
           (uint64_t)(second->phase + hertz(second) * (double)(time_ps % PS_PER_S) / PS_PER_S);
}

int64_t crystal_time_of(struct crystal *crystal, uint64_t cycle)
{
    int64_t time_s = crystal->asked_s;

    while (second_at(crystal, time_s)->cycle < cycle)
        time_s++;
    while (time_s && second_at(crystal, time_s)->cycle >= cycle)
        time_s--;

    const struct crystal_second *second = second_at(crystal, time_s);
    const double cycles = fmax(0, (double)(cycle - second->cycle) - second->phase);
    return time_s * PS_PER_S + (int64_t)ceil(cycles / hertz(second) * PS_PER_S) + 1;
}

double crystal_error_at(struct crystal *crystal, int64_t time_ps)
{
    return second_at(crystal, time_ps / PS_PER_S)->error;
}
