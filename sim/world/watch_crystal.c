#include "sim/world/watch_crystal.h"

#include <math.h>

#define OFFSET_PPM 20
#define CURVATURE_PPM (-0.034)
#define CURVATURE_SPREAD_PPM 0.006
#define TURNOVER_C 25
#define TURNOVER_SPREAD_C 5
#define JITTER_PS 50000

void watch_crystal_init(struct watch_crystal *watch, struct climate climate, struct rng rng)
{
    struct crystal *crystal = &watch->scaled;

    crystal_init(crystal, climate, rng_seeded(rng_next(&rng), 0));
    crystal->error = rng_uniform(&rng, -1e-6, 1e-6) * OFFSET_PPM;
    crystal->error_per_c = 0;
    crystal->error_per_c2 =
        1e-6 * (CURVATURE_PPM + rng_uniform(&rng, -1, 1) * CURVATURE_SPREAD_PPM);
    crystal->turnover_c = TURNOVER_C + rng_uniform(&rng, -1, 1) * TURNOVER_SPREAD_C - WORLD_ROOM_C;
    watch->jitter_seed = rng_next(&rng);
}

double watch_crystal_phase(struct watch_crystal *watch, int64_t time_ps)
{
    return (double)crystal_cycle_at(&watch->scaled, time_ps) / WATCH_CYCLES;
}

int64_t watch_crystal_edge_ps(struct watch_crystal *watch, uint64_t number)
{
    const uint64_t sixteenths = number * (uint64_t)(16 * WATCH_CYCLES);
    const int64_t part_ps = (int64_t)(sixteenths % 16) * PS_PER_S / CRYSTAL_HZ / 16;
    struct rng jitter = rng_seeded(watch->jitter_seed, number);
    const int64_t time_ps = crystal_time_of(&watch->scaled, sixteenths / 16) + part_ps +
                            llround(JITTER_PS * rng_gaussian(&jitter));

    return time_ps > 0 ? time_ps : 0;
}
