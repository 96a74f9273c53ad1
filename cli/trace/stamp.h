/* A reading of a clock in fixed point, since a double would lose the end of a 19-digit stamp. */
#ifndef CLI_TRACE_STAMP_H
#define CLI_TRACE_STAMP_H

#include <stdbool.h>
#include <stdint.h>

#define TRACE_DECIMALS 18
#define TRACE_ONE INT64_C(1000000000000000000)

struct trace_stamp {
    uint64_t whole;   /* rounded down, modulo 2^64 */
    int64_t fraction; /* what is left, from 0 to below TRACE_ONE */
};

struct trace_stamp trace_stamp_add(struct trace_stamp a, struct trace_stamp b);
struct trace_stamp trace_stamp_negate(struct trace_stamp stamp);

/* These take `whole` as signed. What does not fit becomes 0. */
long double trace_stamp_real(struct trace_stamp stamp);
struct trace_stamp trace_stamp_of(long double value);

/* Exact to a billionth of the old unit if `factor` is whole and at most 1e9. */
struct trace_stamp trace_stamp_scale(struct trace_stamp stamp, double factor);

static inline bool trace_stamp_is_zero(struct trace_stamp stamp)
{
    return !stamp.whole && !stamp.fraction;
}

#endif
