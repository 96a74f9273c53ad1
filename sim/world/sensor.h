/* A chip's temperature sensor, with its errors and its faults. */
#ifndef SIM_WORLD_SENSOR_H
#define SIM_WORLD_SENSOR_H

#include "common/host/rng.h"

enum sensor_health {
    SENSOR_SOUND,
    SENSOR_STUCK, /* at its last reading */
    SENSOR_BROKEN /* it gives anything from -40 to 125 degrees, anew each time */
};

struct sensor {
    enum sensor_health health; /* may be changed at any time */
    struct rng rng;
    double offset_c;
    double gain;
    double last_c;
};

struct sensor sensor_create(struct rng rng);

/* One reading, before the ADC rounds it. */
double sensor_read_c(struct sensor *sensor, double air_c);

#endif
