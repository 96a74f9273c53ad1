/* The resolution of a clock, from the steps between its stamps. */
#ifndef CLI_TRACE_RESOLUTION_H
#define CLI_TRACE_RESOLUTION_H

#include <stdint.h>

/* Starts zeroed. */
struct trace_resolution {
    uint64_t divisor;  /* of all steps */
    uint64_t previous; /* step */
    uint32_t changes;  /* from one step to the next */
    uint32_t excluded; /* a bit for each usual crystal whose ticks do not fit */
};

void trace_resolution_add(struct trace_resolution *resolution, uint64_t step, double units_per_s);

/* In the steps' unit, or 0 while they are too alike to tell. */
double trace_resolution_tick(const struct trace_resolution *resolution, double units_per_s);

#endif
