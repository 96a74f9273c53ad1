/* How close native nodes keep their clocks, and whether they tell the truth about it. */
#include "tests/support/network.h"
#include "tests/support/test.h"

#define SETTLED_S 1200
#define HOUR_S 3600

static void precise_holds_24_hops_under_a_microsecond_at_any_delay(void **state)
{
    static const double DELAYS_US[] = {2.5, 4};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(DELAYS_US); i++) {
        struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 25, HOUR_S, NULL);

        plan.setup.world.delay_us = DELAYS_US[i];
        plan.setup.seed = i + 1;
        const struct score score = network_score(&plan, SETTLED_S);
        assert_between(score.errors.global_us.mean, 0.2, 0.6);
        assert_between(score.errors.global_us.p99, 0.2, 1.2);
        assert_between(score.errors.local_us.mean, 0.1, 0.35);
        assert_between(score.errors.most_frames_per_hour, 300, 360);
        assert_int_equal(score.errors.left_out, 0);
        assert_int_equal(score.totals.missing, 0);
    }
}

/* The figures are those of an independent model of the paper's protocols. */
static void the_baselines_are_as_the_paper_built_them(void **state)
{
    (void)state;
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 25, 1.5 * HOUR_S, "profile=pulsesync");
    struct score score = network_score(&plan, SETTLED_S);
    assert_between(score.errors.global_us.mean, 7.4 * 0.85, 7.4 * 1.15);
    assert_between(score.errors.local_us.mean, 1.4 * 0.85, 1.4 * 1.15);

    plan = plan_of(TOPOLOGY_LINE, 25, 1.5 * HOUR_S, "profile=mle-pulsesync");
    score = network_score(&plan, SETTLED_S);
    assert_between(score.errors.global_us.mean, 3.4 * 0.85, 3.4 * 1.15);
    assert_between(score.errors.local_us.mean, 1.2 * 0.85, 1.2 * 1.15);
}

static void in_the_papers_star_only_the_root_sends(void **state)
{
    const struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 10, HOUR_S, "profile=mle");
    const struct score score = network_score(&plan, SETTLED_S);

    (void)state;
    assert_between(score.errors.most_frames_per_hour, 85, 95);
    assert_between(score.errors.frames_per_hour, 8.5, 9.5);
    assert_between(score.errors.global_us.mean, 0.5, 4);
    assert_true(score.comparison.verdicts[VERDICT_SAME] > 100);
}

static void a_line_is_synchronised_within_three_periods_of_the_first_flood(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 10; seed++) {
        struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 25, 120, NULL);
        double flood_s = 0;

        plan.setup.seed = seed;
        struct network *network = network_begin(&plan);
        do
            network_skip(network, flood_s += 0.25);
        while (!network_last_frame(network, 1, RADIO_SYNC));
        const struct sighting sighting = network_watch(network, flood_s - 0.25 + 3 * 31);
        assert_int_equal(sighting.states[STATE_SYNCHRONISED], 25);
        assert_between(sighting.max_global_us, 0, 20);
        network_end(network, 0);
    }
}

static void the_bound_is_true_and_of_use_in_each_world(void **state)
{
    (void)state;
    for (int world = WORLD_INDOOR; world <= WORLD_HARSH; world++) {
        struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 10, HOUR_S, NULL);

        plan.setup.world = WORLDS[world];
        struct network *network = network_begin(&plan);
        assert_between(network_watch(network, SETTLED_S).within_bound, 0.95, 1);
        const struct sighting sighting = network_watch(network, HOUR_S);
        assert_between(sighting.within_bound, 0.95, 1);
        assert_between(sighting.mean_bound_us, 0.05, 2);
        assert_int_equal(sighting.unsynchronised, 0);
        network_end(network, 0);
    }
}

static void precise_beats_both_baselines(enum topology_shape shape, uint16_t nodes, int world,
                                         double duration_s)
{
    static const char *const PROFILES[] = {NULL, "profile=pulsesync", "profile=mle-pulsesync"};
    struct errors errors[COUNT_OF(PROFILES)];

    for (size_t i = 0; i < COUNT_OF(PROFILES); i++) {
        struct testbed_plan plan = plan_of(shape, nodes, duration_s, PROFILES[i]);

        plan.setup.world = WORLDS[world];
        errors[i] = network_score(&plan, duration_s / 2).errors;
    }
    assert_int_equal(errors[0].left_out, errors[0].unlinked); /* none for want of the time */
    assert_int_equal(errors[0].nodes, nodes);
    assert_between(errors[0].global_us.mean, 0.2, errors[1].global_us.mean / 3);
    assert_between(errors[0].global_us.mean, 0.2, errors[2].global_us.mean / 3);
}

static void precise_is_ahead_in_the_harsh_world(void **state)
{
    (void)state;
    precise_beats_both_baselines(TOPOLOGY_LINE, 25, WORLD_HARSH, 2 * SETTLED_S);
}

static void precise_is_ahead_in_a_grid_of_100(void **state)
{
    (void)state;
    precise_beats_both_baselines(TOPOLOGY_GRID, 100, WORLD_INDOOR, 900);
}

static void neighbours_make_a_line_of_nodes_that_all_hear_each_other(void **state)
{
    const struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 5, 600, NULL);
    struct network *network = network_begin(&plan);

    (void)state;
    for (uint16_t node = 1; node <= 5; node++) {
        network_mote(network, node)->settings.value[SETTING_NEIGHBOUR] = node + 1;
        network_mote(network, node)->settings.value[SETTING_NEIGHBOUR + 1] = node - 1;
    }
    const struct score score = network_end(network, 200);
    assert_between(score.errors.by_hop_us[4].count, 35, 41);
    assert_between(score.errors.global_us.mean, 0.05, 0.6);
}

static void crystals_one_percent_apart_are_followed(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 4, SETTLED_S, "delay=3.3us");

    (void)state;
    plan.setup.world.crystal_ppm = 5000;
    struct network *network = network_begin(&plan);
    network_skip(network, 600);
    const struct sighting sighting = network_watch(network, SETTLED_S);
    assert_int_equal(sighting.unsynchronised, 0);
    assert_between(sighting.max_global_us, 0, 2);
    assert_int_equal(network_end(network, 0).totals.missing, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(precise_holds_24_hops_under_a_microsecond_at_any_delay),
        cmocka_unit_test(the_baselines_are_as_the_paper_built_them),
        cmocka_unit_test(in_the_papers_star_only_the_root_sends),
        cmocka_unit_test(a_line_is_synchronised_within_three_periods_of_the_first_flood),
        cmocka_unit_test(the_bound_is_true_and_of_use_in_each_world),
        cmocka_unit_test(precise_is_ahead_in_the_harsh_world),
        cmocka_unit_test(precise_is_ahead_in_a_grid_of_100),
        cmocka_unit_test(neighbours_make_a_line_of_nodes_that_all_hear_each_other),
        cmocka_unit_test(crystals_one_percent_apart_are_followed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
