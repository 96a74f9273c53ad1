/* Products and quotients with 128 bits in the middle: by the compiler where it can, or by bytes. */
#include "common/bytes.h"
#include "common/sync/wide.h"

#ifdef __SIZEOF_INT128__

static __uint128_t magnitude(int64_t value)
{
    return value < 0 ? 0 - (uint64_t)value : (uint64_t)value;
}

static int64_t with_sign(__uint128_t value, bool negative)
{
    return (int64_t)(uint64_t)(negative ? 0 - value : value);
}

void wide_mul(int64_t *to, const int64_t *factor, uint8_t shift)
{
    const __uint128_t half = ((__uint128_t)1 << (8 * shift)) / 2;
    const __uint128_t product = magnitude(*to) * magnitude(*factor) + half;

    *to = with_sign(product >> (8 * shift), (*to < 0) != (*factor < 0));
}

void wide_div(int64_t *to, const int64_t *divisor, uint8_t shift)
{
    const __uint128_t by = magnitude(*divisor);
    const __uint128_t dividend = (magnitude(*to) << (8 * shift)) + by / 2;

    *to = by ? with_sign(dividend / by, (*to < 0) != (*divisor < 0)) : 0;
}

#else

/* A magnitude, least significant byte first. */
struct digits {
    union {
        int64_t whole;
        uint8_t byte[9];
    } as;
    uint8_t length; /* without leading zeros */
};

/* Returns whether the value was negative. */
static bool load(struct digits XDATA *digits, const int64_t XDATA *value)
{
    uint8_t length = 8;

    wide_copy(digits, value);
    const bool negative = digits->as.byte[7] >= 0x80;
    wide_abs(&digits->as.whole);
    digits->as.byte[8] = 0;
    while (length && !digits->as.byte[(uint8_t)(length - 1)])
        length--;
    digits->length = length;
    return negative;
}

static void finish(int64_t XDATA *result, bool round_up, bool negative)
{
    if (round_up)
        wide_add32(result, 1);
    if (negative)
        *result = (int64_t)(0 - (uint64_t)*result);
}

/* Adds `digit` times `row` to `sum`, whose byte after the row's length must be 0. */
static void add_row(uint8_t XDATA *sum, const struct digits XDATA *row, uint8_t digit)
{
    const uint8_t XDATA *in = row->as.byte;
    uint8_t carry = 0;

    for (uint8_t left = row->length; left; left--) {
        const uint16_t column = (uint16_t)((uint16_t)(*in++ * digit) + *sum + carry);

        *sum++ = (uint8_t)column;
        carry = (uint8_t)(column >> 8);
    }
    *sum = carry;
}

void wide_mul(int64_t XDATA *to, const int64_t XDATA *factor, uint8_t shift)
{
    SCRATCH struct digits a;
    SCRATCH struct digits b;
    SCRATCH uint8_t product[16];
    const bool negative = load(&a, to) != load(&b, factor);

    bytes_clear(product, sizeof product);
    for (uint8_t i = 0; i < b.length; i++)
        add_row(product + i, &a, b.as.byte[i]);
    wide_copy(to, product + shift);
    finish(to, shift && product[(uint8_t)(shift - 1)] >= 0x80, negative);
}

/* One step of long division: brings down `bit`, and subtracts the divisor if it fits. */
static bool divide_step(uint8_t XDATA *rest, const struct digits XDATA *by, bool bit)
{
    const uint8_t length = (uint8_t)(by->length + 1);
    uint8_t carry = bit;
    uint8_t i;

    for (i = 0; i < length; i++) {
        const uint8_t old = rest[i];

        rest[i] = (uint8_t)(old << 1 | carry);
        carry = old >> 7;
    }
    do
        i--;
    while (i && rest[i] == by->as.byte[i]);
    if (rest[i] < by->as.byte[i])
        return false;

    for (i = 0; i < length; i++) {
        const uint16_t column = (uint16_t)(rest[i] - by->as.byte[i] - carry);

        rest[i] = (uint8_t)column;
        carry = (column >> 8) & 1;
    }
    return true;
}

void wide_div(int64_t XDATA *to, const int64_t XDATA *divisor, uint8_t shift)
{
    SCRATCH struct digits a;
    SCRATCH struct digits by;
    SCRATCH uint8_t number[24]; /* the dividend, replaced from the top by the quotient */
    SCRATCH uint8_t rest[9];
    const bool negative = load(&a, to) != load(&by, divisor);

    wide_set(to, 0);
    if (!by.length)
        return;
    bytes_clear(number, sizeof number);
    bytes_clear(rest, sizeof rest);
    wide_copy(number + shift, &a);

    /* Bytes fewer than the divisor's yield no quotient, and come down at once. */
    uint8_t i = (uint8_t)(a.length + shift);
    const uint8_t skipped = i < by.length ? i : (uint8_t)(by.length - 1);
    i = (uint8_t)(i - skipped);
    bytes_copy(rest, number + i, skipped);
    bytes_clear(number + i, skipped);

    while (i--) {
        uint8_t byte = number[i];

        for (uint8_t bit = 0; bit < 8; bit++)
            byte = (uint8_t)(byte << 1 | divide_step(rest, &by, byte >= 0x80));
        number[i] = byte;
    }
    wide_copy(to, number);
    finish(to, divide_step(rest, &by, false), negative);
}

#endif
