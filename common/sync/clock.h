/*
 * The logical clock: network time as a function of local time, both in ns. It follows a course,
 * and reaches a new one by running 244 ppm fast or slow, so it is continuous and always rises.
 */
#ifndef COMMON_SYNC_CLOCK_H
#define COMMON_SYNC_CLOCK_H

#include "common/sync/line.h"

#define CLOCK_SLEW_MAX_NS ((uint32_t)10000000) /* takes 41 s */

/* One straight stretch of the clock, kept both ways so that neither conversion divides. */
struct segment {
    struct line to_network;
    struct line to_local;
};

struct clock {
    struct segment before; /* for stamps that were taken just before the last correction */
    struct segment slewing;
    struct segment steady;
    struct point slew_end; /* x local, y network; the start is `slewing`'s anchor */
    uint32_t slew_ns;      /* the size of the last correction */
};

/* Jumps to a course, whose x is network time and whose y is local time. */
void clock_step(struct clock XDATA *clock, const struct line XDATA *target);

/* Slews to a course from `now_ns`, or is false and does nothing past CLOCK_SLEW_MAX_NS. */
bool clock_slew(struct clock XDATA *clock, const struct line XDATA *target,
                const int64_t XDATA *now_ns);

/* Returns a bound on how much of the last correction is still to come at that time. */
uint32_t clock_to_network(const struct clock XDATA *clock, int64_t XDATA *network_ns,
                          const int64_t XDATA *local_ns);
void clock_to_local(const struct clock XDATA *clock, int64_t XDATA *local_ns,
                    const int64_t XDATA *network_ns);

#endif
