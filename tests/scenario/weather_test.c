/* What assists `auto`, against the truth: hints down the path, thermometers and quicker floods. */
#include <math.h>

#include "tests/support/chips.h"
#include "tests/support/network.h"
#include "tests/support/test.h"

#define HOUR_S 3600
#define PLACES 3

/* Passing clouds over all places, and gusts at each: some 0.3 and 0.1 degrees in half a minute. */
static struct weather cloudy_day(double duration_s)
{
    struct weather weather = {must_allocate(PLACES, sizeof *weather.series), PLACES};
    struct rng rng = rng_seeded(7, 0);
    double air_c = 30, c_per_s = 0, gust_c[PLACES] = {0};

    for (int time_s = 0; time_s <= duration_s; time_s += 2) {
        c_per_s += 0.003 * rng_gaussian(&rng) - c_per_s / 30;
        air_c += 2 * c_per_s;
        for (int place = 0; place < PLACES; place++) {
            gust_c[place] += 0.03 * rng_gaussian(&rng) - gust_c[place] / 100;
            weather_add(&weather.series[place], time_s, air_c + gust_c[place]);
        }
    }
    return weather;
}

static struct score score_in_clouds(struct testbed_plan plan)
{
    plan.setup.weather = cloudy_day(plan.duration_s);

    const struct score score = network_score(&plan, plan.duration_s / 2);
    weather_free(&plan.setup.weather);
    assert_between(score.truth.within_bound, 0.95, 1);
    assert_between(score.errors.most_frames_per_hour, 300, 360);
    assert_int_equal(score.comparison.verdicts[VERDICT_UNVERIFIED], 0);
    return score;
}

static double error_with_sensors(enum incident_kind fault, uint16_t first, uint16_t last)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 6, HOUR_S, NULL);

    PLAN_INCIDENTS(plan, {HOUR_S / 2.0, fault, first, last});
    return score_in_clouds(plan).truth.global_us.mean;
}

static void thermometers_follow_the_weather_and_a_bad_one_is_as_none(void **state)
{
    const struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 6, HOUR_S, NULL);
    const double sound_us = score_in_clouds(plan).truth.global_us.mean;
    const double none_us = error_with_sensors(INCIDENT_STICK, 1, 6);

    (void)state;
    assert_between(sound_us, 0.1, 0.3);
    assert_between(none_us, 1.5 * sound_us, 2);
    assert_between(error_with_sensors(INCIDENT_BREAK, 1, 6), sound_us, 1.1 * none_us);
    assert_between(error_with_sensors(INCIDENT_BREAK, 4, 4), sound_us, 1.1 * none_us);
    assert_between(error_with_sensors(INCIDENT_STICK, 1, 1), sound_us, 1.1 * none_us);
}

static double seconds_between_rounds(const struct score *score, double span_s)
{
    return span_s / (double)score->comparison.verdicts[VERDICT_SAME];
}

static void floods_come_sooner_only_while_the_weather_moves(void **state)
{
    const struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 2, HOUR_S, NULL);
    const struct score cloudy = score_in_clouds(plan);
    const struct score calm = network_score(&plan, HOUR_S / 2.0);

    (void)state;
    assert_near(seconds_between_rounds(&cloudy, HOUR_S / 2.0), 31 * 2 / 3.0, 0.5);
    assert_near(seconds_between_rounds(&calm, HOUR_S / 2.0), 31, 1);
}

static void the_images_follow_the_weather_as_well(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 3, HOUR_S / 2.0, NULL);
    const double native_us = score_in_clouds(plan).truth.global_us.mean;

    (void)state;
    chips_load(&plan.setup, "node");
    assert_between(score_in_clouds(plan).truth.global_us.mean, native_us / 1.5, native_us * 1.5);
}

static void hints_keep_24_hops_within_a_third_of_a_microsecond(void **state)
{
    const struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 25, 3 * HOUR_S, NULL);
    const struct score score = network_score(&plan, 1200);

    (void)state;
    assert_between(score.truth.global_us.mean, 0.2, 0.345);
    assert_between(score.truth.least_within_bound, 0.95, 1);
}

static void bounds_cover_stamps_that_come_late_at_every_hop(void **state)
{
    static const char *const SETTINGS_TRIED[] = {"profile=pulsesync", "stamps=interrupt"};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(SETTINGS_TRIED); i++) {
        struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 25, HOUR_S, SETTINGS_TRIED[i]);

        plan.setup.world = WORLDS[WORLD_HARSH];
        assert_between(network_score(&plan, 600).truth.within_bound, 0.95, 1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(thermometers_follow_the_weather_and_a_bad_one_is_as_none),
        cmocka_unit_test(floods_come_sooner_only_while_the_weather_moves),
        cmocka_unit_test(the_images_follow_the_weather_as_well),
        cmocka_unit_test(hints_keep_24_hops_within_a_third_of_a_microsecond),
        cmocka_unit_test(bounds_cover_stamps_that_come_late_at_every_hop),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
