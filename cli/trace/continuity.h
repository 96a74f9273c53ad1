/* Where a link's two clocks have been going, and whether a new row carries on from there. */
#ifndef CLI_TRACE_CONTINUITY_H
#define CLI_TRACE_CONTINUITY_H

#include "cli/trace/clocks.h"
#include "common/sync/line.h"

/* Lengths of time are in the clocks' unit. */
struct trace_continuity {
    struct trace_row last;
    struct point at; /* of `last`, from the first row and without wraps */

    /* The rest is private. */
    struct trace_stamp origin[TRACE_SIDES];
    uint64_t counts[TRACE_SIDES];
    uint64_t steps;
    double rounds;       /* that the round column has gone forward */
    double skew, leeway; /* fractions: the skew so far, and how far it may be off */
    double stride;       /* the longest recent step */
    double scatter;      /* how far a step usually ends from where the skew puts it */
};

enum trace_verdict {
    TRACE_FOLLOWS,
    TRACE_REPEATS,
    TRACE_PRECEDES, /* on the line, but earlier */
    TRACE_IN_DOUBT, /* it would follow, but whole wraps may have passed unseen */
    TRACE_OFF_LINE
};

struct trace_continuity trace_continuity_start(const struct trace_row *row);

/* `in_order` vouches that a step of nearly a whole wrap is no step back. Sets `step`. */
enum trace_verdict trace_continuity_judge(const struct trace_continuity *continuity,
                                          const struct trace_clocks *clocks,
                                          const struct trace_row *row, bool in_order,
                                          struct trace_step *step);

void trace_continuity_advance(struct trace_continuity *continuity,
                              const struct trace_clocks *clocks, const struct trace_row *row,
                              const struct trace_step *step);

/* For a row that does not follow: the width of a counter whose wrap would explain it, or 0. */
int trace_continuity_wrap_bits(const struct trace_continuity *continuity,
                               const struct trace_clocks *clocks, const struct trace_row *row,
                               enum trace_side side);

#endif
