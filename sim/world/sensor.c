#include "sim/world/sensor.h"

#define NOISE_C 0.12
#define OFFSET_C 10.0
#define GAIN_ERROR 0.05
#define NOMINAL_C 25.0 /* where the gain makes no error */
#define BROKEN_LEAST_C (-40.0)
#define BROKEN_MOST_C 125.0

struct sensor sensor_create(struct rng rng)
{
    struct sensor sensor = {SENSOR_SOUND, rng, .gain = 1};

    sensor.offset_c = rng_uniform(&sensor.rng, -OFFSET_C, OFFSET_C);
    sensor.gain += rng_uniform(&sensor.rng, -GAIN_ERROR, GAIN_ERROR);
    sensor.last_c = NOMINAL_C + sensor.offset_c;
    return sensor;
}

double sensor_read_c(struct sensor *sensor, double air_c)
{
    if (sensor->health == SENSOR_SOUND)
        sensor->last_c = NOMINAL_C + sensor->offset_c + sensor->gain * (air_c - NOMINAL_C) +
                         NOISE_C * rng_gaussian(&sensor->rng);
    else if (sensor->health == SENSOR_BROKEN)
        sensor->last_c = rng_uniform(&sensor->rng, BROKEN_LEAST_C, BROKEN_MOST_C);
    return sensor->last_c;
}
