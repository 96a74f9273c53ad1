/* The two counters, and the one unit in which the estimators see them both. */
#ifndef CLI_TRACE_CLOCKS_H
#define CLI_TRACE_CLOCKS_H

#include "cli/trace/row.h"

struct trace_counter {
    double per_count;         /* units */
    uint64_t whole_per_count; /* the same, or 0 if it is not a whole number */
    uint64_t mask;            /* the bits that it has */
    double wrap;              /* units; INFINITY if it never wraps */
};

struct trace_clocks {
    double units_per_s;
    struct trace_counter counter[TRACE_SIDES];
    enum trace_side leader; /* the one that takes longer to wrap, and so tells the other's wraps */
};

/* From one row to another. */
struct trace_step {
    uint64_t counts[TRACE_SIDES]; /* between the stamps' whole parts, modulo 2^64 */
    double units[TRACE_SIDES];
};

/* How far the offset moved, less what `skew` explains. */
static inline double trace_step_residual(const struct trace_step *step, double skew)
{
    const double sent = step->units[TRACE_SENDER];

    return step->units[TRACE_RECEIVER] - sent - skew * sent;
}

/* The unit is 1 ns if that loses nothing, else the faster clock's count or a binary part of it. */
struct trace_clocks trace_clocks_of(const double hz[TRACE_SIDES], const int bits[TRACE_SIDES]);

/* Takes the leader to have gone forward by less than a wrap. */
void trace_clocks_step(const struct trace_clocks *clocks, const struct trace_row *from,
                       const struct trace_row *to, struct trace_step *step);

/* Adds `wraps` of the leader, and to the other as many as keep it nearest to `skew`. */
void trace_clocks_add_wraps(const struct trace_clocks *clocks, struct trace_step *step,
                            double wraps, double skew);

/* Takes each counter by itself, and the last quarter of a wrap as a step back. */
struct trace_step trace_clocks_nearest(const struct trace_clocks *clocks,
                                       const struct trace_row *from, const struct trace_row *to);

/* Counts and a fraction of one in whole units, modulo 2^64. Sets `rest` to what rounding left. */
int64_t trace_counter_units(const struct trace_counter *counter, uint64_t counts, int64_t fraction,
                            double *rest);

#endif
