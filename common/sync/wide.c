#include "common/sync/wide.h"

uint32_t narrow_abs(int32_t value)
{
    return value < 0 ? 0 - (uint32_t)value : (uint32_t)value;
}

uint32_t narrow_min(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

uint32_t narrow_max(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

#ifdef __SDCC
uint32_t narrow_times(uint32_t value, uint8_t factor)
{
    SCRATCH int64_t product;

    wide_set(&product, (int32_t)narrow_min(value, NARROW_MAX));
    wide_mul32(&product, factor, 0);
    return (uint32_t)wide_narrow(&product);
}

#else /* The 8051 has the rest in wide_mcs51.c. Nothing here needs a 128-bit type. */

#include <string.h>

uint32_t narrow_times(uint32_t value, uint8_t factor)
{
    const uint64_t product = (uint64_t)value * factor;

    return product < NARROW_MAX ? (uint32_t)product : NARROW_MAX;
}

static uint64_t magnitude(int64_t value)
{
    return value < 0 ? 0 - (uint64_t)value : (uint64_t)value;
}

static int64_t with_sign(uint64_t value, bool negative)
{
    return (int64_t)(negative ? 0 - value : value);
}

void wide_copy(void *to, const void *from)
{
    memmove(to, from, sizeof(int64_t));
}

void wide_set(int64_t *to, int32_t value)
{
    *to = value;
}

int32_t wide_narrow(const int64_t *value)
{
    if (*value > NARROW_MAX)
        return NARROW_MAX;
    return *value < -NARROW_MAX ? -NARROW_MAX : (int32_t)*value;
}

void wide_add(int64_t *to, const int64_t *value)
{
    *to = (int64_t)((uint64_t)*to + (uint64_t)*value);
}

void wide_add32(int64_t *to, int32_t value)
{
    wide_add(to, &(int64_t){value});
}

void wide_sub(int64_t *to, const int64_t *value)
{
    wide_diff(to, to, value);
}

void wide_diff(int64_t *to, const int64_t *a, const int64_t *b)
{
    *to = (int64_t)((uint64_t)*a - (uint64_t)*b);
}

int32_t wide_since(const int64_t *a, const int64_t *b)
{
    int64_t difference;

    wide_diff(&difference, a, b);
    return wide_narrow(&difference);
}

void wide_abs(int64_t *value)
{
    *value = (int64_t)magnitude(*value);
}

/* The upper 64 bits of a product. */
static uint64_t high_product(uint64_t a, uint64_t b)
{
    const uint64_t a_low = (uint32_t)a;
    const uint64_t b_low = (uint32_t)b;
    const uint64_t first = (a >> 32) * b_low + (a_low * b_low >> 32);
    const uint64_t second = a_low * (b >> 32) + (uint32_t)first;

    return (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32);
}

static void multiply_wide(int64_t *to, const int64_t *factor, uint8_t shift)
{
    const uint64_t a = magnitude(*to);
    const uint64_t b = magnitude(*factor);
    uint64_t product;
    const uint64_t high = __builtin_mul_overflow(a, b, &product) ? high_product(a, b) : 0;

    if (shift) {
        const uint64_t halves = product >> (8 * shift - 1);

        product = (high << (64 - 8 * shift)) + (halves >> 1) + (halves & 1);
    }
    *to = with_sign(product, (*to < 0) != (*factor < 0));
}

/* Most products fit in 64 bits, and this much of the work is small enough to be inlined. */
void wide_mul(int64_t *to, const int64_t *factor, uint8_t shift)
{
    int64_t product;

    if (shift || __builtin_mul_overflow(*to, *factor, &product))
        multiply_wide(to, factor, shift);
    else
        *to = product;
}

void wide_mul32(int64_t *to, int32_t factor, uint8_t shift)
{
    wide_mul(to, &(int64_t){factor}, shift);
}

/* Long division, bringing down as many zeros at a time as the remainder has room for. */
static uint64_t rounded_quotient(uint64_t rest, uint64_t by, int zeros)
{
    uint64_t quotient = 0;

    do {
        const int room = __builtin_clzll(rest | 1);
        const int step = room < zeros ? room : zeros;

        rest <<= step;
        quotient = (quotient << step) + rest / by;
        rest %= by;
        zeros -= step;
    } while (zeros);
    return quotient + (rest >= by - rest);
}

void wide_div(int64_t *to, const int64_t *divisor, uint8_t shift)
{
    const uint64_t by = magnitude(*divisor);
    const uint64_t quotient = by ? rounded_quotient(magnitude(*to), by, 8 * shift) : 0;

    *to = with_sign(quotient, (*to < 0) != (*divisor < 0));
}

void wide_div32(int64_t *to, int32_t divisor)
{
    wide_div(to, &(int64_t){divisor}, 0);
}

#endif
