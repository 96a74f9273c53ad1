#include "node-firmware/sync/compensation.h"

#include "common/bytes.h"
#include "node-firmware/sync/thermometer.h"

/* Means are in coarser steps than the thermometer's, so that their squares fit. */
#define COARSE 16
#define MEAN_PER_C (THERMOMETER_PER_C / COARSE)
#define RISE_MAX (4 * MEAN_PER_C)
#define READINGS_MAX 4096

/* A coefficient is skew for each of the thermometer's steps, in 65536ths. */
#define COEFFICIENT_SHIFT 2
#define COEFFICIENT_PER_PPM_C ((int32_t)2814750) /* 2^56 / 10^6 / THERMOMETER_PER_C */
#define COEFFICIENT_MAX (3 * COEFFICIENT_PER_PPM_C)
/* What explains 1 ns over one reading's period by one coarse step: 2^56 / (COARSE * 2 * 10^9). */
#define COEFFICIENT_PER_NS ((int32_t)2251800)

#define MEMORY 24U /* intervals: a crystal's curve is straight over the degrees that they span */
/* Rises far below a twentieth of a degree are mostly the sensor's noise, and teach little. */
#define EXCITATION_LEAST ((uint32_t)(MEAN_PER_C / 20) * (MEAN_PER_C / 20))
#define TYPICAL_PPB_PER_C 300
/* An error that no crystal could have had from the rise comes of a late stamp or a step. */
#define TYPICAL_TIMES_MAX 8
#define NOISE_NS 100
#define STEER_LEAST 550 /* half a ppb, which is lost in the crystal's own wander */

static MODULE_STATE struct {
    struct line steered; /* y less x is the time gained by all steering, against network time */
    int32_t coefficient;
    int32_t pending; /* skew that is yet to be steered by */

    /* Temperatures are against the last interval's mean. */
    int32_t temperature;
    int32_t sum; /* over the interval in hand, in coarse steps */
    uint16_t readings;

    /* Of the last interval. */
    int16_t rise;        /* of its mean over the one before */
    uint16_t length;     /* in readings */
    uint32_t excitation; /* the fading sum of squared rises */
    bool learnt;
} compensation;

static int32_t limited(int32_t value, int32_t most)
{
    if (value > most)
        return most;
    return value < -most ? -most : value;
}

void compensation_restart(void)
{
    bytes_clear(&compensation.steered, sizeof compensation.steered);
}

bool compensation_serve(bool free)
{
    SCRATCH int64_t skew;

    if (!thermometer_is_due() || !free)
        return false;

    const int32_t change = thermometer_read();
    wide_set(&skew, change);
    wide_mul32(&skew, compensation.coefficient, COEFFICIENT_SHIFT);
    compensation.pending = limited(compensation.pending + wide_narrow(&skew), NARROW_MAX);
    if (compensation.readings < READINGS_MAX) {
        compensation.temperature += change;
        compensation.sum += compensation.temperature / COARSE;
        compensation.readings++;
    }
    return true;
}

bool compensation_is_pending(void)
{
    return narrow_abs(compensation.pending) >= STEER_LEAST;
}

static void turn(struct line XDATA *line, const int64_t XDATA *x)
{
    SCRATCH int64_t y;

    line_at(line, &y, x);
    wide_copy(&line->anchor.x, x);
    wide_copy(&line->anchor.y, &y);
    wide_add32(&line->skew, compensation.pending);
}

void compensation_steer(struct line XDATA *target, const int64_t XDATA *network_ns)
{
    turn(target, network_ns);
    turn(&compensation.steered, network_ns);
    compensation.pending = 0;
}

void compensation_predict(struct feedforward XDATA *known, const int64_t XDATA *network_ns)
{
    line_at(&compensation.steered, &known->offset_ns, network_ns);
    wide_sub(&known->offset_ns, network_ns);
    known->skew = wide_narrow(&compensation.steered.skew);
}

/* What a typical crystal gains over the last interval, if it is warmer by so much. */
static uint32_t typical_error_ns(int32_t rise)
{
    return narrow_abs(rise) * compensation.length / (MEAN_PER_C / 100 / THERMOMETER_PERIOD_S) *
           (TYPICAL_PPB_PER_C / 100);
}

uint32_t compensation_end_interval(void)
{
    const int32_t mean = compensation.readings ? compensation.sum / compensation.readings : 0;
    const int16_t rise_before = compensation.rise;

    compensation.rise = (int16_t)limited(mean, RISE_MAX);
    compensation.length = compensation.readings;
    compensation.learnt = false;
    compensation.temperature -= mean * COARSE;
    compensation.sum = 0;
    compensation.readings = 0;
    /* The estimator follows a steady rise by itself. */
    return typical_error_ns((int32_t)compensation.rise - rise_before);
}

/*
 * Recursive least squares. A straight line through the earlier rounds misses by the coefficient's
 * error, times the rise, times the interval.
 */
void compensation_learn(int16_t error_ns)
{
    SCRATCH int64_t step;
    const int32_t rise = compensation.rise;

    if (!rise || compensation.learnt ||
        narrow_abs(error_ns) / TYPICAL_TIMES_MAX > typical_error_ns(rise) + NOISE_NS)
        return;
    compensation.learnt = true;
    compensation.excitation += (uint32_t)(rise * rise) - compensation.excitation / MEMORY;
    wide_set(&step, error_ns * rise);
    wide_mul32(&step, COEFFICIENT_PER_NS, 0);
    wide_div32(&step, (int32_t)(compensation.excitation + EXCITATION_LEAST));
    wide_div32(&step, compensation.length);
    compensation.coefficient =
        limited(compensation.coefficient + wide_narrow(&step), COEFFICIENT_MAX);
}
