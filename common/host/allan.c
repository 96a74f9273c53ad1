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

/* Most samples are due at the shortest intervals only, so the longer ones are not visited. */
void allan_add(struct allan *allan, double time_s, double offset_s)
{
    struct allan_octave *octaves = allan->octaves;
    size_t i = 0;

    for (; i < ALLAN_OCTAVES && allan->base_s > 0; i++) {
        const double interval_s = allan->base_s * (double)(1U << i);

        if (octaves[i].held && time_s < octaves[i].soonest_s)
            break;
        if (octaves[i].held && time_s < octaves[i].due_s)
            continue;
        take(&octaves[i], interval_s, time_s, offset_s);
        octaves[i].due_s = time_s + interval_s - allan->base_s / 4;
    }
    for (double soonest_s = i < ALLAN_OCTAVES ? octaves[i].soonest_s : INFINITY; i-- > 0;) {
        if (octaves[i].due_s < soonest_s)
            soonest_s = octaves[i].due_s;
        octaves[i].soonest_s = soonest_s;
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
