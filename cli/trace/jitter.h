/* What the latest steps from row to row show of a link, whatever becomes of the rows. */
#ifndef CLI_TRACE_JITTER_H
#define CLI_TRACE_JITTER_H

#include "cli/trace/clocks.h"

#define TRACE_JITTER_STEPS 64

/* Starts zeroed. Lengths of time are in the clocks' unit. */
struct trace_jitter {
    uint64_t steps;
    struct trace_jitter_step {
        double sent, gained; /* by the sender's clock, and by the receiver's on it */
        double rounds;
    } step[TRACE_JITTER_STEPS];
};

static inline void trace_jitter_add(struct trace_jitter *jitter, const struct trace_step *step,
                                    double rounds)
{
    jitter->step[jitter->steps++ % TRACE_JITTER_STEPS] =
        (struct trace_jitter_step){step->units[TRACE_SENDER], trace_step_residual(step, 0), rounds};
}

/* How far jitter may put a row off the line: at least `least`, and `known` if they do not tell. */
double trace_jitter_limit(const struct trace_jitter *jitter, double least, double known);

/* The time from one round's number to the next, by the steps over the fewest rounds; or 0. */
double trace_jitter_round_period(const struct trace_jitter *jitter);

#endif
