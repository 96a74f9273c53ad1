/* The physics that simulated nodes live in; docs/simulator.md says where each figure comes from. */
#ifndef SIM_WORLD_WORLD_H
#define SIM_WORLD_WORLD_H

#include <stdint.h>

#include "common/host/fault.h"

/* True time is in picoseconds from the start of the run, which lasts for 106 days. */
#define PS_PER_US ((int64_t)1000000)
#define PS_PER_MS (1000 * PS_PER_US)
#define PS_PER_S (1000 * PS_PER_MS)

#define WORLD_ROOM_C 22.0 /* the mean of the sine */

struct world {
    double crystal_ppm;
    double wander_ppb;
    double swing_c;
    double delay_us;
    double delay_spread_us;
    double jitter_us;
    double late;
    double loss;
};

enum world_name {
    WORLD_INDOOR,
    WORLD_QUIET,
    WORLD_HARSH
};

extern const char *const WORLD_NAMES[]; /* ended by NULL */
extern const struct world WORLDS[];

struct world_key {
    const char *name;
    size_t offset;
    double most; /* the least is 0 */
    const char *help;
};

#define WORLD_KEY_COUNT 8
extern const struct world_key WORLD_KEYS[WORLD_KEY_COUNT];

double world_get(const struct world *world, const struct world_key *key);
bool world_set(struct world *world, const struct world_key *key, const char *text,
               struct fault *fault);

/* How far the room is above its mean temperature. */
double world_warmth_c(const struct world *world, int64_t time_ps);
double world_temperature_c(const struct world *world, int64_t time_ps);

#endif
