/* The Allan deviation of a stream of clock offsets, at intervals an octave apart. */
#ifndef COMMON_HOST_ALLAN_H
#define COMMON_HOST_ALLAN_H

#include <stddef.h>
#include <stdint.h>

#define ALLAN_OCTAVES 16

struct allan_octave {
    double time_s, offset_s; /* the last sample taken */
    double frequency;        /* over the interval that it ended */
    double due_s, soonest_s; /* for its next sample; the least of that and of longer octaves' */
    double sum_squares;
    uint32_t count;
    uint8_t held; /* samples in an unbroken row, up to 2 */
};

/* Start with {.base_s = the usual spacing of the samples}. */
struct allan {
    double base_s;
    struct allan_octave octaves[ALLAN_OCTAVES];
};

struct allan_point {
    double interval_s;
    double deviation; /* a fraction: 1e-9 is 1 ppb */
    uint32_t count;   /* differences behind it */
};

/* Times rise. An interval that a gap stretches by more than a quarter is left out. */
void allan_add(struct allan *allan, double time_s, double offset_s);

/* Says that later samples do not continue the earlier ones, as after a restart. */
void allan_break(struct allan *allan);

/* Writes the intervals that have three differences or more, shortest first; returns how many. */
size_t allan_points(const struct allan *allan, struct allan_point points[ALLAN_OCTAVES]);

#endif
