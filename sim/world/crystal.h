/* A 32 MHz crystal against true time. Its frequency holds for a second at a time. */
#ifndef SIM_WORLD_CRYSTAL_H
#define SIM_WORLD_CRYSTAL_H

#include "common/host/rng.h"
#include "sim/world/weather.h"

#define CRYSTAL_HZ 32000000
/* Seconds kept; questions must lie within about half of this of each other. */
#define CRYSTAL_SECONDS 128

struct crystal_second {
    uint64_t cycle; /* at its start */
    double phase;   /* and the fraction of one */
    double error;   /* of the frequency: 1e-6 is 1 ppm fast */
};

struct crystal {
    struct climate climate;
    struct rng rng;
    double error; /* apart from the temperature */
    double error_per_c;
    double error_per_c2; /* with the square of the distance from... */
    double turnover_c;   /* ...this, above WORLD_ROOM_C */
    int64_t known_s;     /* seconds worked out so far */
    int64_t asked_s;
    struct crystal_second seconds[CRYSTAL_SECONDS];
};

void crystal_init(struct crystal *crystal, struct climate climate, struct rng rng);

/* Whole cycles completed by then. */
uint64_t crystal_cycle_at(struct crystal *crystal, int64_t time_ps);
/* The first moment at which crystal_cycle_at() gives `cycle`, to a picosecond or two. */
int64_t crystal_time_of(struct crystal *crystal, uint64_t cycle);
double crystal_error_at(struct crystal *crystal, int64_t time_ps);

#endif
