#include "cli/trace/resolution.h"

#include "common/host/fault.h"

#include <math.h>

#define LEAST_CHANGES 3
#define COARSEST_S 0.001 /* a coarser common step is the sender's schedule, not a tick */

/* Their ticks are not whole nanoseconds, so converted stamps have no common divisor. */
static const double CRYSTALS_HZ[] = {1024, 32768, 1048576, 16e6, 32e6};

void trace_resolution_add(struct trace_resolution *resolution, uint64_t step, double units_per_s)
{
    resolution->changes += resolution->previous && step != resolution->previous;
    resolution->previous = step;
    for (size_t i = 0; i < COUNT_OF(CRYSTALS_HZ); i++)
        if (!(resolution->excluded >> i & 1) &&
            fabs(remainder((double)step, units_per_s / CRYSTALS_HZ[i])) > 1)
            resolution->excluded |= 1U << i;
    while (step) {
        const uint64_t rest = resolution->divisor % step;

        resolution->divisor = step;
        step = rest;
    }
}

double trace_resolution_tick(const struct trace_resolution *resolution, double units_per_s)
{
    double tick = (double)resolution->divisor;

    if (resolution->changes < LEAST_CHANGES || tick > COARSEST_S * units_per_s)
        return 0;
    for (size_t i = 0; i < COUNT_OF(CRYSTALS_HZ); i++)
        if (!(resolution->excluded >> i & 1))
            tick = fmax(tick, units_per_s / CRYSTALS_HZ[i]);
    return tick;
}
