#include "common/sync/wide.h"

#include "common/bytes.h"

void wide_copy(void XDATA *to, const void XDATA *from)
{
    bytes_copy(to, from, sizeof(int64_t));
}

void wide_set(int64_t XDATA *to, int32_t value)
{
    *to = value;
}

int32_t wide_narrow(const int64_t XDATA *value)
{
    if (*value > NARROW_MAX)
        return NARROW_MAX;
    if (*value < -NARROW_MAX)
        return -NARROW_MAX;
    return (int32_t)*value;
}

void wide_add(int64_t XDATA *to, const int64_t XDATA *value)
{
    *to = (int64_t)((uint64_t)*to + (uint64_t)*value);
}

void wide_sub(int64_t XDATA *to, const int64_t XDATA *value)
{
    *to = (int64_t)((uint64_t)*to - (uint64_t)*value);
}

void wide_abs(int64_t XDATA *value)
{
    if (*value < 0)
        *value = (int64_t)(0 - (uint64_t)*value);
}

void wide_add32(int64_t XDATA *to, int32_t value)
{
    SCRATCH int64_t widened;

    wide_set(&widened, value);
    wide_add(to, &widened);
}

void wide_diff(int64_t XDATA *to, const int64_t XDATA *a, const int64_t XDATA *b)
{
    *to = (int64_t)((uint64_t)*a - (uint64_t)*b);
}

int32_t wide_since(const int64_t XDATA *a, const int64_t XDATA *b)
{
    SCRATCH int64_t difference;

    wide_diff(&difference, a, b);
    return wide_narrow(&difference);
}

void wide_mul32(int64_t XDATA *to, int32_t factor, uint8_t shift)
{
    SCRATCH int64_t widened;

    wide_set(&widened, factor);
    wide_mul(to, &widened, shift);
}

void wide_div32(int64_t XDATA *to, int32_t divisor)
{
    SCRATCH int64_t widened;

    wide_set(&widened, divisor);
    wide_div(to, &widened, 0);
}

uint32_t narrow_abs(int32_t value)
{
    return value < 0 ? 0 - (uint32_t)value : (uint32_t)value;
}

uint32_t narrow_times(uint32_t value, uint8_t factor)
{
    const uint32_t high = (value >> 8) * factor;

    return high >= ((uint32_t)NARROW_MAX >> 8) - 255 ? (uint32_t)NARROW_MAX : value * factor;
}
