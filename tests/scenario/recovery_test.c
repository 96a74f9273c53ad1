/* Deaths, reboots and partitions. network_watch() also fails on any jump of a synchronised clock.
 */
#include "tests/support/network.h"
#include "tests/support/test.h"

#define FAULT_S 900
#define MENDED_S 1800
#define END_S 2400

/* Returns the network at END_S, having required that all went on much as before. */
static struct network *ride_out(const struct testbed_plan *plan, int survivors)
{
    struct network *network = network_begin(plan);

    network_skip(network, FAULT_S - 400);
    const struct sighting before = network_watch(network, FAULT_S - 1);
    const struct sighting during = network_watch(network, MENDED_S);
    const struct sighting after = network_watch(network, END_S);
    assert_between(during.max_global_us, 0, 20);
    assert_between(during.within_bound, 0.95, 1);
    assert_between(after.mean_global_us, 0, 1.5 * before.mean_global_us);
    assert_int_equal(after.states[STATE_SYNCHRONISED], survivors);
    assert_int_equal(after.roots, 1);

    /* Network time began with the first flood, and has run on since. */
    struct nettime time;
    network_select(network, 3);
    nettime_now(&time);
    assert_between((double)time.network_ns / 1e9, END_S - 13, END_S);
    return network;
}

static void when_the_root_dies_another_carries_time_on(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 25, END_S, NULL);

    (void)state;
    PLAN_INCIDENTS(plan, {FAULT_S, INCIDENT_KILL, 1, 0});
    network_end(ride_out(&plan, 24), 0);
}

static void a_star_agrees_on_one_heir(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 12, END_S, NULL);

    (void)state;
    PLAN_INCIDENTS(plan, {FAULT_S, INCIDENT_KILL, 1, 0});
    network_end(ride_out(&plan, 11), 0);
}

static void any_node_may_reboot_at_any_phase_of_the_period(void **state)
{
    (void)state;
    for (uint16_t i = 0; i < 8; i++) {
        struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 6, END_S, NULL);
        const uint16_t node = i < 4 ? 1 : (uint16_t)(i - 2);

        PLAN_INCIDENTS(plan, {FAULT_S + 7.7 * i, INCIDENT_REBOOT, node, 0});
        struct network *network = ride_out(&plan, 6);
        network_select(network, 6);
        assert_int_equal(election_flood()->root, 1);
        network_end(network, 0);
    }
}

static void the_root_and_its_neighbour_may_reboot_together(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 6, END_S, NULL);

    (void)state;
    PLAN_INCIDENTS(plan, {FAULT_S, INCIDENT_REBOOT, 1, 0}, {FAULT_S, INCIDENT_REBOOT, 2, 0});
    network_end(ride_out(&plan, 6), 0);
}

static void an_old_root_returns_without_pulling_the_network_away(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 10, END_S, NULL);

    (void)state;
    PLAN_INCIDENTS(plan, {FAULT_S, INCIDENT_KILL, 1, 0}, {FAULT_S + 300, INCIDENT_REBOOT, 1, 0});
    struct network *network = ride_out(&plan, 10);
    network_select(network, 1);
    assert_true(election_is_root());
    network_end(network, 0);
}

static void a_node_that_loses_its_parent_finds_another(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_GRID, 9, END_S, NULL);

    (void)state;
    PLAN_INCIDENTS(plan, {FAULT_S, INCIDENT_KILL, 2, 0});
    struct network *network = ride_out(&plan, 8);
    network_select(network, 3);
    assert_int_equal(flood_round()->parent, 6);
    network_select(network, 3);
    assert_int_equal(flood_round()->hops, 4);
    network_end(network, 0);
}

static void a_cut_off_node_holds_over_inside_a_growing_bound(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 2, END_S, "burst=2");

    (void)state;
    plan.setup.world = WORLDS[WORLD_HARSH];
    PLAN_INCIDENTS(plan, {FAULT_S, INCIDENT_CUT, 1, 2});
    struct network *network = network_begin(&plan);
    network_skip(network, FAULT_S - 100);
    const struct sighting before = network_watch(network, FAULT_S);
    network_skip(network, FAULT_S + 50);
    const struct sighting alone = network_watch(network, FAULT_S + 250);
    assert_int_equal(alone.states[STATE_HOLDOVER], 1);
    assert_between(alone.mean_bound_us, 10 * before.mean_bound_us, 100);
    assert_between(alone.within_bound, 0.95, 1);
    network_end(network, 0);
}

static void partitions_that_drifted_apart_slew_back_together(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 8, 3600, NULL);

    (void)state;
    plan.setup.world = WORLDS[WORLD_HARSH];
    PLAN_INCIDENTS(plan, {600, INCIDENT_CUT, 4, 5}, {2400, INCIDENT_JOIN, 4, 5});
    struct network *network = network_begin(&plan);
    network_skip(network, 2300);
    const struct sighting apart = network_watch(network, 2399);
    assert_int_equal(apart.roots, 2);
    assert_between(apart.max_global_us, 3, 10000);

    const struct sighting merging = network_watch(network, 3000);
    assert_int_equal(merging.unsynchronised, 0);
    assert_between(merging.within_bound, 0.95, 1);
    const struct sighting merged = network_watch(network, 3600);
    assert_int_equal(merged.roots, 1);
    assert_between(merged.mean_global_us, 0, 0.6);
    network_end(network, 0);
}

static void of_two_networks_that_began_apart_the_younger_jumps_forward(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 6, END_S, "root=6");
    struct nettime time;

    (void)state;
    PLAN_INCIDENTS(plan, {0, INCIDENT_CUT, 3, 4}, {FAULT_S, INCIDENT_JOIN, 3, 4});
    struct network *network = network_begin(&plan);
    network_skip(network, FAULT_S - 10);
    assert_between(network_watch(network, FAULT_S - 1).max_global_us, 100e6, 200e6);
    assert_true(network_watch(network, MENDED_S).unsynchronised > 0);
    const struct sighting merged = network_watch(network, END_S);
    assert_int_equal(merged.states[STATE_SYNCHRONISED], 6);
    assert_between(merged.max_global_us, 0, 2);
    network_select(network, 1);
    nettime_now(&time);
    assert_between((double)time.network_ns / 1e9, END_S - 13, END_S);
    network_end(network, 0);
}

static void with_no_configured_root_present_one_is_elected(void **state)
{
    const struct testbed_plan plan = plan_of(TOPOLOGY_GRID, 9, 600, "root=99");
    struct network *network = network_begin(&plan);

    (void)state;
    network_skip(network, 300);
    const struct sighting sighting = network_watch(network, 600);
    assert_int_equal(sighting.roots, 1);
    assert_int_equal(sighting.unsynchronised, 0);
    assert_between(sighting.max_global_us, 0, 5);
    network_end(network, 0);
}

static void a_timeline_that_lost_its_root_before_anyone_trusted_it_is_given_up(void **state)
{
    static const enum incident_kind KINDS[] = {INCIDENT_REBOOT, INCIDENT_KILL};

    (void)state;
    for (int i = 0; i < 2; i++) {
        struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 6, 600, NULL);

        PLAN_INCIDENTS(plan, {25, KINDS[i], 1, 0});
        struct network *network = network_begin(&plan);
        network_skip(network, 450);
        const struct sighting sighting = network_watch(network, 600);
        assert_int_equal(sighting.unsynchronised, 0);
        assert_int_equal(sighting.roots, 1);
        assert_between(sighting.max_global_us, 0, 5);
        network_end(network, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(when_the_root_dies_another_carries_time_on),
        cmocka_unit_test(a_star_agrees_on_one_heir),
        cmocka_unit_test(any_node_may_reboot_at_any_phase_of_the_period),
        cmocka_unit_test(the_root_and_its_neighbour_may_reboot_together),
        cmocka_unit_test(an_old_root_returns_without_pulling_the_network_away),
        cmocka_unit_test(a_node_that_loses_its_parent_finds_another),
        cmocka_unit_test(a_cut_off_node_holds_over_inside_a_growing_bound),
        cmocka_unit_test(partitions_that_drifted_apart_slew_back_together),
        cmocka_unit_test(of_two_networks_that_began_apart_the_younger_jumps_forward),
        cmocka_unit_test(with_no_configured_root_present_one_is_elected),
        cmocka_unit_test(a_timeline_that_lost_its_root_before_anyone_trusted_it_is_given_up),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
