/* How far apart a link's rounds are, to see whether they come in clumps. */
#ifndef CLI_TRACE_SPACING_H
#define CLI_TRACE_SPACING_H

#include <stdint.h>

#define TRACE_OCTAVES 63

/* A histogram of steps by powers of two, in the clocks' unit. Starts zeroed. */
struct trace_spacing {
    uint64_t steps[TRACE_OCTAVES];
    uint64_t pauses; /* steps that were far longer than the one before */
    int latest;      /* octave */
};

/* Ignores a step that is not forward. */
static inline void trace_spacing_add(struct trace_spacing *spacing, int64_t step)
{
    if (step <= 0)
        return;

    const int octave = 63 - __builtin_clzll((uint64_t)step);
    spacing->steps[octave]++;
    spacing->pauses += octave >= spacing->latest + 4;
    spacing->latest = octave;
}

/* A round number near the time between clumps, or 0 if there are none. */
double trace_spacing_clump_period_s(const struct trace_spacing *spacing, double units_per_s);

#endif
