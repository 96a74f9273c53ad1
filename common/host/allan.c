#include "common/host/allan.h"

#include <math.h>

#define LEAST_DIFFERENCES 3

static void take(struct allan_octave *octave, double interval_s, double time_s, double offset_s)
{
    const double elapsed_s = time_s - octave->time_s;

    if (elapsed_s > 1.25 * interval_s)
        octave->held = 0;
    if (octave->held) {
        const double frequency = (offset_s - octave->offset_s) / elapsed_s;
        const double change = frequency - octave->frequency;

        if (octave->held == 2) {
            octave->sum_squares += change * change;
            octave->count++;
        }
        octave->frequency = frequency;
    }
    octave->held = octave->held ? 2 : 1;
    octave->time_s = time_s;
    octave->offset_s = offset_s;
}

void allan_add(struct allan *allan, double time_s, double offset_s)
{
    for (size_t i = 0; i < ALLAN_OCTAVES && allan->base_s > 0; i++) {
        struct allan_octave *octave = &allan->octaves[i];
        const double interval_s = allan->base_s * (double)(1U << i);

        if (!octave->held || time_s - octave->time_s >= interval_s - allan->base_s / 4)
            take(octave, interval_s, time_s, offset_s);
    }
}

void allan_break(struct allan *allan)
{
    for (size_t i = 0; i < ALLAN_OCTAVES; i++)
        allan->octaves[i].held = 0;
}

size_t allan_points(const struct allan *allan, struct allan_point points[ALLAN_OCTAVES])
{
    size_t count = 0;

    for (size_t i = 0; i < ALLAN_OCTAVES; i++) {
        const struct allan_octave *octave = &allan->octaves[i];

        if (octave->count >= LEAST_DIFFERENCES)
            points[count++] =
                (struct allan_point){allan->base_s * (double)(1U << i),
                                     sqrt(octave->sum_squares / octave->count / 2), octave->count};
    }
    return count;
}
