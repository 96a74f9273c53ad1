/* The logical clock and the time base beneath it. */
#include <math.h>

#include "common/host/rng.h"
#include "common/sync/clock.h"
#include "common/sync/timebase.h"
#include "tests/support/test.h"

#define START_NS ((int64_t)5000000000000)

/* Network time is `ahead_ns` past local time at START_NS. */
static struct line course_of(int64_t ahead_ns, double skew_ppb)
{
    return (struct line){{START_NS + ahead_ns, START_NS}, llround(skew_ppb * SKEW_PER_PPB)};
}

static int64_t network_at(const struct clock *clock, int64_t local_ns)
{
    int64_t network_ns;

    clock_to_network(clock, &network_ns, &local_ns);
    return network_ns;
}

static void a_correction_is_slewed_at_244_ppm_and_then_is_whole(void **state)
{
    (void)state;
    for (int64_t ahead_ns = -1000; ahead_ns <= 1000; ahead_ns += 2000) {
        const struct line first = course_of(0, 0);
        const struct line second = course_of(ahead_ns, 0);
        struct clock clock;
        int64_t network_ns;

        clock_step(&clock, &first);
        assert_true(clock_slew(&clock, &second, &(int64_t){START_NS}));
        assert_int_equal(network_at(&clock, START_NS - 30000000), START_NS - 30000000);
        assert_int_equal(network_at(&clock, START_NS), START_NS);
        assert_int_equal(network_at(&clock, START_NS + 2048000), START_NS + 2048000 + ahead_ns / 2);
        assert_int_equal(network_at(&clock, START_NS + 9000000), START_NS + 9000000 + ahead_ns);
        assert_int_equal(clock_to_network(&clock, &network_ns, &(int64_t){START_NS + 1}), 1000);
        assert_int_equal(clock_to_network(&clock, &network_ns, &(int64_t){START_NS + 4096000}), 0);
    }
}

static void one_too_large_to_slew_is_refused(void **state)
{
    const struct line first = course_of(0, 0);
    const struct line far = course_of(-(int64_t)CLOCK_SLEW_MAX_NS - 1, 0);
    struct clock clock;

    (void)state;
    clock_step(&clock, &first);
    assert_false(clock_slew(&clock, &far, &(int64_t){START_NS}));
    assert_int_equal(network_at(&clock, START_NS + 1000), START_NS + 1000);
}

static void corrections_on_top_of_each_other_never_turn_it_back(void **state)
{
    struct rng rng = rng_seeded(1, 0);
    struct line course = course_of(0, 0);
    int64_t local_ns = START_NS;
    struct clock clock;

    (void)state;
    clock_step(&clock, &course);
    int64_t last_ns = network_at(&clock, local_ns);
    for (int i = 0; i < 200000; i++) {
        const int64_t step_ns = llround(rng_uniform(&rng, 31, 20000));
        int64_t back_ns;

        if (i % 500 == 0) {
            course =
                course_of(llround(rng_uniform(&rng, -1500, 1500)), rng_uniform(&rng, -100, 100));
            assert_true(clock_slew(&clock, &course, &local_ns));
        }
        const int64_t network_ns = network_at(&clock, local_ns += step_ns);
        assert_between(network_ns - last_ns - step_ns, -7, 7);
        clock_to_local(&clock, &back_ns, &network_ns);
        assert_between(back_ns - local_ns, -1, 1);
        last_ns = network_ns;
    }
}

static void local_time_is_exact_through_wraps_at_any_tick(void **state)
{
    static const uint16_t TICKS[] = {1, 3, 32, 976, 1024};
    struct rng rng = rng_seeded(2, 0);

    (void)state;
    for (size_t i = 0; i < sizeof TICKS / sizeof *TICKS; i++) {
        const uint32_t start = (uint32_t)rng_next(&rng);
        uint64_t elapsed = 0;
        int64_t first_ns;
        int64_t local_ns;

        timebase_init(start);
        timebase_set_tick(TICKS[i]);
        const uint32_t first_tick = timebase_floor(start);
        timebase_to_ns(&first_ns, start);
        for (int step = 0; step < 2000; step++) {
            elapsed += rng_next(&rng) % (60000 * COUNTS_PER_MS);
            const uint32_t count = start + (uint32_t)elapsed;

            timebase_advance(count);
            timebase_to_ns(&local_ns, count);
            assert_int_equal(local_ns - first_ns, elapsed * 125 / 4);
            assert_int_equal(timebase_to_count(&local_ns), count);
            assert_int_equal(timebase_now(), (uint32_t)((start + elapsed) / COUNTS_PER_JIFFY));
            assert_int_equal(count - timebase_floor(count),
                             (elapsed + (start - first_tick)) % TICKS[i]);
        }
    }
}

static void the_nearest_deadline_sets_the_wake(void **state)
{
    (void)state;
    timebase_init(0xFFFFF000);
    timebase_advance(0xFFFFF010);
    assert_true(timebase_due(timebase_now()));
    assert_false(timebase_due(timebase_now() + 100));
    assert_false(timebase_due(timebase_now() + 20));
    assert_false(timebase_due(timebase_now() + 50));
    assert_int_equal(timebase_wake_count(), 0x400);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_correction_is_slewed_at_244_ppm_and_then_is_whole),
        cmocka_unit_test(one_too_large_to_slew_is_refused),
        cmocka_unit_test(corrections_on_top_of_each_other_never_turn_it_back),
        cmocka_unit_test(local_time_is_exact_through_wraps_at_any_tick),
        cmocka_unit_test(the_nearest_deadline_sets_the_wake),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
