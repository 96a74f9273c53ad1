#include "cli/trace/stamp.h"

#include <math.h>

struct trace_stamp trace_stamp_add(struct trace_stamp a, struct trace_stamp b)
{
    const bool carry = a.fraction + b.fraction >= TRACE_ONE;

    return (struct trace_stamp){a.whole + b.whole + carry,
                                a.fraction + b.fraction - (carry ? TRACE_ONE : 0)};
}

struct trace_stamp trace_stamp_negate(struct trace_stamp stamp)
{
    if (stamp.fraction)
        return (struct trace_stamp){~stamp.whole, TRACE_ONE - stamp.fraction};
    return (struct trace_stamp){0 - stamp.whole, 0};
}

long double trace_stamp_real(struct trace_stamp stamp)
{
    return (long double)(int64_t)stamp.whole + (long double)stamp.fraction / TRACE_ONE;
}

struct trace_stamp trace_stamp_of(long double value)
{
    if (!(fabsl(value) < 0x1p63L))
        return (struct trace_stamp){0};

    const long double whole = floorl(value);
    const int64_t fraction = llroundl((value - whole) * TRACE_ONE);
    return (struct trace_stamp){(uint64_t)(int64_t)whole + (fraction == TRACE_ONE),
                                fraction % TRACE_ONE};
}

struct trace_stamp trace_stamp_scale(struct trace_stamp stamp, double factor)
{
    if (factor == 1)
        return stamp;
    if (factor != floor(factor) || factor >= 0x1p63)
        return trace_stamp_of(trace_stamp_real(stamp) * factor);
    return trace_stamp_add((struct trace_stamp){stamp.whole * (uint64_t)factor, 0},
                           trace_stamp_of((long double)stamp.fraction * factor / TRACE_ONE));
}
