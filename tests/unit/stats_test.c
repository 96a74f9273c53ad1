/* Summaries of errors, and the Allan deviation. */
#include "common/host/allan.h"
#include "common/host/rng.h"
#include "common/host/stats.h"
#include "tests/support/test.h"

#include <math.h>

static void a_few_values_are_summarised_exactly(void **state)
{
    struct stats stats = {0};

    (void)state;
    assert_true(isnan(stats_summarise(&stats).mean));
    for (int i = 5; i > 0; i--)
        stats_add(&stats, i % 2 ? 1e9 + i : -1e9 - i);
    stats_add(&stats, NAN);
    stats_add(&stats, INFINITY);

    const struct stats_summary summary = stats_summarise(&stats);
    assert_int_equal(summary.count, 5);
    assert_near(summary.mean, 1e9 + 3, 0);
    assert_near(summary.std, sqrt(2), 1e-12);
    assert_near(summary.p99, 1e9 + 4.96, 1e-6);
    assert_near(summary.max, 1e9 + 5, 0);
    stats_free(&stats);
}

/* Rising and falling values widen the histogram at opposite ends. */
static void many_values_stay_within_the_stated_error(void **state)
{
    const int count = 100001;

    (void)state;
    for (int falling = 0; falling < 2; falling++) {
        struct stats stats = {0};

        for (int i = 0; i < count; i++)
            stats_add(&stats, falling ? count - 1 - i : i);
        assert_near(stats_quantile(&stats, 0), 0, 0);
        for (int percent = 1; percent <= 100; percent++)
            assert_near(stats_quantile(&stats, percent / 100.0), percent * 1000, percent * 2);
        assert_null(stats.values);
        stats_free(&stats);
    }
}

static void values_far_apart_keep_memory_bounded(void **state)
{
    struct stats stats = {.exact_limit = 4};

    (void)state;
    for (int exponent = -300; exponent <= 300; exponent++)
        stats_add(&stats, ldexp(1, exponent));
    assert_true((size_t)stats.bin_count * sizeof *stats.bins <= 65536);
    assert_near(log2(stats_quantile(&stats, 0.99)), 294, 0.01);
    stats_free(&stats);
}

/* A frequency that drifts by d a second has a deviation of d x interval / sqrt(2). */
static void drift_shows_through_gaps_and_breaks(void **state)
{
    struct allan allan = {.base_s = 2};
    struct allan_point points[ALLAN_OCTAVES];

    (void)state;
    for (int i = 0; i < 1024; i++) {
        if (i == 700)
            allan_break(&allan);
        if (i < 300 || i > 500)
            allan_add(&allan, 2 * i, 1e-9 * 2 * i * i + (i >= 700));
    }
    assert_int_equal(allan_points(&allan, points), 7);
    for (int i = 0; i < 7; i++) {
        assert_near(points[i].interval_s, 2 << i, 0);
        assert_near(points[i].deviation / points[i].interval_s, 1e-9 / sqrt(2), 1e-14);
    }
    assert_int_equal(points[0].count, 298 + 197 + 322);
}

static void white_frequency_noise_falls_with_the_root(void **state)
{
    struct allan allan = {.base_s = 1};
    struct allan_point points[ALLAN_OCTAVES];
    struct rng rng = rng_seeded(1, 0);
    double offset_s = 0;

    (void)state;
    for (int i = 0; i < 100000; i++) {
        offset_s += 1e-9 * rng_gaussian(&rng);
        allan_add(&allan, i, offset_s);
    }
    assert_int_equal(allan_points(&allan, points), 15);
    for (int i = 0; i < 7; i++)
        assert_near(points[i].deviation * sqrt(points[i].interval_s), 1e-9, 0.08e-9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_few_values_are_summarised_exactly),
        cmocka_unit_test(many_values_stay_within_the_stated_error),
        cmocka_unit_test(values_far_apart_keep_memory_bounded),
        cmocka_unit_test(drift_shows_through_gaps_and_breaks),
        cmocka_unit_test(white_frequency_noise_falls_with_the_root),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
