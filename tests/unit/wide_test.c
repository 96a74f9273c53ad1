#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "common/sync/line.h"
#include "tests/support/operands.h"

/* Enough of a 128-bit number to check against, a bit at a time, on any processor. */
struct big {
    uint64_t high, low;
};

static void double_and_add(struct big *big, uint64_t value)
{
    big->high = big->high << 1 | big->low >> 63;
    big->low = (big->low << 1) + value;
    big->high += big->low < value;
}

static uint64_t size_of(int64_t value)
{
    return value < 0 ? ~(uint64_t)value + 1 : (uint64_t)value;
}

static uint64_t slow_product(uint64_t a, uint64_t b, int bits)
{
    struct big big = {0};
    uint64_t dropped = 0;

    for (int i = 63; i >= 0; i--)
        double_and_add(&big, b >> i & 1 ? a : 0);
    for (; bits; bits--) {
        dropped = big.low & 1;
        big = (struct big){big.high >> 1, big.low >> 1 | big.high << 63};
    }
    return big.low + dropped;
}

static uint64_t slow_quotient(uint64_t a, uint64_t b, int bits)
{
    uint64_t quotient = a / b;
    uint64_t rest = a % b;

    for (; bits; bits--) {
        quotient = 2 * quotient + 2 * rest / b;
        rest = 2 * rest % b;
    }
    return quotient + 2 * rest / b;
}

static void products_and_quotients_are_exact(void **state)
{
    struct rng rng = rng_seeded(2, 0);

    (void)state;
    for (int i = 0; i < 50000; i++) {
        const int64_t a = operand_random(&rng);
        const int64_t b = operand_random(&rng);
        const uint64_t sign = (a < 0) != (b < 0) ? UINT64_MAX : 1;
        int64_t result = a;

        wide_mul(&result, &b, (uint8_t)(i % 9));
        assert_int_equal(result, sign * slow_product(size_of(a), size_of(b), 8 * (i % 9)));
        result = a;
        wide_div(&result, &b, (uint8_t)(i % 8));
        assert_int_equal(result, b ? sign * slow_quotient(size_of(a), size_of(b), 8 * (i % 8)) : 0);
    }
}

static void halves_round_away_from_zero(void **state)
{
    int64_t value = -5;

    (void)state;
    wide_div32(&value, 2);
    assert_int_equal(value, -3);
    wide_mul32(&value, -128, 1);
    assert_int_equal(value, 2);
}

static void sums_wrap_and_narrow_values_stop(void **state)
{
    const int64_t largest = INT64_MAX;
    int64_t value = largest;

    (void)state;
    wide_add32(&value, 7);
    assert_int_equal(wide_since(&value, &largest), 7);
    assert_int_equal(wide_narrow(&value), -NARROW_MAX);
    assert_int_equal(wide_narrow(&largest), NARROW_MAX);
    assert_int_equal(narrow_times(1000, 255), 255000);
    assert_int_equal(narrow_times(UINT32_MAX, 255), NARROW_MAX);
}

static void a_line_and_its_inverse_agree(void **state)
{
    const struct point older = {INT64_MAX - 5, -700};
    const struct point newer = {INT64_MIN + 999999994, 1009999300}; /* 1 s on, and 1% fast */
    const int64_t x = newer.x + 30000000000;
    struct line line;
    struct line inverse;
    int64_t y;

    (void)state;
    line_through(&line, &older, &newer);
    line_at(&line, &y, &x);
    assert_int_equal(y, newer.y + 30300000000);
    line_invert(&inverse, &line);
    line_at(&inverse, &y, &y);
    assert_int_equal(y, x);

    line_through(&line, &(struct point){0, 0}, &(struct point){1, -1000});
    assert_int_equal(line.skew, -((int64_t)1 << 36));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(products_and_quotients_are_exact),
        cmocka_unit_test(halves_round_away_from_zero),
        cmocka_unit_test(sums_wrap_and_narrow_values_stop),
        cmocka_unit_test(a_line_and_its_inverse_agree),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
