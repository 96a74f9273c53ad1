/* The temperature around a mote: a recording if there is one, or else its world's sine. */
#ifndef SIM_WORLD_WEATHER_H
#define SIM_WORLD_WEATHER_H

#include "sim/world/world.h"

#define WEATHER_LAG_S 10.0 /* the time constant of a crystal behind a recording */

struct weather_point {
    double time_s; /* from the start of the run */
    double air_c;
    double crystal_c;
};

/* One place's recording. It is straight between its points, and level before and after them. */
struct weather_series {
    struct weather_point *points;
    size_t count;
};

struct weather {
    struct weather_series *series; /* dealt to the nodes in turn */
    size_t count;
};

/* Adds a point after all others, to a series that starts zeroed. */
void weather_add(struct weather_series *series, double time_s, double air_c);
void weather_free(struct weather *weather);

/* Until when every series has data. */
double weather_duration_s(const struct weather *weather);

struct climate {
    const struct world *world;
    const struct weather_series *series; /* or NULL */
};

/* Of a node, or of the sink, which is 0 and lies beside node 1. `weather` may be empty. */
struct climate climate_of(const struct world *world, const struct weather *weather, uint16_t mote);

double climate_air_c(const struct climate *climate, int64_t time_ps);
/* How far a crystal is above WORLD_ROOM_C. */
double climate_warmth_c(const struct climate *climate, int64_t time_ps);

#endif
