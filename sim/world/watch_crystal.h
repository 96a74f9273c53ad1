/* A 32,768 Hz tuning fork against true time. Its edges are numbered from the start of the run. */
#ifndef SIM_WORLD_WATCH_CRYSTAL_H
#define SIM_WORLD_WATCH_CRYSTAL_H

#include "sim/world/crystal.h"

#define WATCH_CYCLES 976.5625 /* of CRYSTAL_HZ in one period */

struct watch_crystal {
    struct crystal scaled; /* as if it ran at CRYSTAL_HZ */
    uint64_t jitter_seed;
};

void watch_crystal_init(struct watch_crystal *watch, struct climate climate, struct rng rng);

/* Periods completed by then, and the part of one, without the jitter. */
double watch_crystal_phase(struct watch_crystal *watch, int64_t time_ps);
/* When a rising edge comes. Each has its own jitter, which is the same whenever it is asked for. */
int64_t watch_crystal_edge_ps(struct watch_crystal *watch, uint64_t number);

#endif
