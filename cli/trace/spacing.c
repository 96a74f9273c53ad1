#include "cli/trace/spacing.h"

#include <math.h>

#define APART_OCTAVES 5 /* from the steps within a clump to those between two */
#define LEAST_CLUMPS 4
#define CLUMP_ROWS_MAX 100 /* longer stretches are a dense trace with gaps */

static uint64_t count_from(const struct trace_spacing *spacing, int first)
{
    uint64_t count = 0;

    for (int octave = first; octave < TRACE_OCTAVES; octave++)
        count += spacing->steps[octave];
    return count;
}

/* The octave of the step that has `rank` shorter ones, counting from the octave `first`. */
static int octave_at(const struct trace_spacing *spacing, int first, uint64_t rank)
{
    int octave = first;

    for (; octave < TRACE_OCTAVES - 1 && rank >= spacing->steps[octave]; octave++)
        rank -= spacing->steps[octave];
    return octave;
}

double trace_spacing_clump_period_s(const struct trace_spacing *spacing, double units_per_s)
{
    const uint64_t steps = count_from(spacing, 0);
    const int first_long = octave_at(spacing, 0, steps / 4) + APART_OCTAVES;
    const uint64_t clumps = count_from(spacing, first_long);
    double within = 0, between = 0;

    for (int octave = 0; octave < TRACE_OCTAVES; octave++)
        *(octave < first_long ? &within : &between) +=
            ldexp((double)spacing->steps[octave], octave);
    if (!clumps || spacing->pauses <= LEAST_CLUMPS || steps / clumps > CLUMP_ROWS_MAX ||
        between < 8 * within)
        return 0;

    const double period_s =
        ldexp(M_SQRT2, octave_at(spacing, first_long, clumps / 2)) / units_per_s;
    const double decade = pow(10, floor(log10(period_s)));
    return decade * (period_s < 2 * decade ? 1 : period_s < 5 * decade ? 2 : 5);
}
