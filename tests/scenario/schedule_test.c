/* Scheduled floods, and who leads them. */
#include "node-firmware/link/schedule.h"
#include "tests/support/network.h"
#include "tests/support/test.h"

#define PERIOD_S 31
#define FLOODS 60

/* With no loss, each node must end up with every frame of every flood, from the one root. */
static void every_round_arrives(const char *links, uint16_t nodes, uint64_t seed)
{
    struct testbed_plan plan = plan_of_links(links, (FLOODS + 1) * PERIOD_S, NULL);

    plan.setup.seed = seed;
    struct network *network = network_begin(&plan);
    network_skip(network, 10 * PERIOD_S);
    for (int flood = 10; flood < FLOODS; flood++) {
        network_skip(network, flood * PERIOD_S + 25);
        network_select(network, 1);
        const uint32_t number = election_flood()->number;

        for (uint16_t node = 2; node <= nodes; node++) {
            network_select(network, node);
            assert_int_equal(election_flood()->root, 1);
            assert_int_equal(election_flood()->number, number);
            assert_int_equal(servo_state(), STATE_SYNCHRONISED);
        }
    }
    assert_int_equal(network_end(network, 0).totals.missing, 0);
}

static void the_far_corner_of_a_diamond_misses_nothing(void **state)
{
    (void)state;
    every_round_arrives("0-1 1-2 1-3 2-4 3-4 4-5", 5, 1);
}

/* Ids 3 and 7 first draw the same slot. Their parents differ, so only node 5 can tell. */
static void a_clash_that_only_its_victim_hears_is_ended(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= 3; seed++)
        every_round_arrives("0-1 1-2 1-6 2-3 6-7 3-5 7-5 5-4", 7, seed);
}

static void hidden_relays_end_in_slots_of_their_own(void **state)
{
    const struct testbed_plan plan = plan_of_links(
        "0-1 1-2 1-3 1-4 1-5 1-6 1-7 1-8 1-9 2-10 3-10 4-10 5-10 6-10 7-10 8-10 9-10", 600, NULL);
    struct network *network = network_begin(&plan);
    uint16_t slots[11];

    (void)state;
    network_skip(network, 590);
    for (uint16_t node = 1; node <= 10; node++) {
        network_select(network, node);
        slots[node] = schedule_slot();
        for (uint16_t other = 1; other < node; other++)
            assert_int_not_equal(slots[node], slots[other]);
    }
    assert_int_equal(flood_round()->count, 3);
    network_end(network, 0);
}

static void the_papers_profiles_send_no_beacon_while_all_hear_the_sink(void **state)
{
    const struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 3, 600, "profile=pulsesync");
    struct network *network = network_begin(&plan);

    (void)state;
    network_skip(network, 600);
    for (uint16_t node = 1; node <= 3; node++) {
        assert_null(network_last_frame(network, node, RADIO_BEACON));
        assert_int_equal(network_last_frame(network, node, RADIO_SYNC)->bytes[0],
                         sizeof(struct radio_sync) + AIR_FCS_BYTES);
    }
    network_end(network, 0);
}

/* Or else two that took over together would share every instant, and neither could give way. */
static void a_root_that_stands_in_does_not_flood_like_clockwork(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 3, 1000, NULL);
    unsigned intervals = 0;

    (void)state;
    PLAN_INCIDENTS(plan, {200, INCIDENT_KILL, 1, 0});
    struct network *network = network_begin(&plan);
    for (int time_s = 400; time_s < 1000; time_s += PERIOD_S) {
        network_skip(network, time_s);
        const struct radio_scheduled_sync *sent =
            (const void *)&network_last_frame(network, 2, RADIO_SYNC)->bytes[1];

        assert_int_equal(sent->sync.flood.root, 2);
        intervals |= 1U << sent->timing.interval % 2;
    }
    assert_int_equal(intervals, 3);
    network_end(network, 0);
}

static void one_root_remains(const uint16_t named[5], uint16_t expected, const char *settings)
{
    const struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 5, 1500, settings);
    struct network *network = network_begin(&plan);

    for (uint16_t node = 1; node <= 5; node++)
        network_mote(network, node)->settings.value[SETTING_ROOT] = named[node - 1];
    network_skip(network, 900);
    for (int time_s = 1000; time_s <= 1500; time_s += 100) {
        const struct sighting sighting = network_watch(network, time_s);

        assert_int_equal(sighting.roots, 1);
        assert_int_equal(sighting.unsynchronised, 0);
        for (uint16_t node = 1; node <= 5; node++) {
            network_select(network, node);
            assert_int_equal(election_flood()->root, expected);
        }
    }
    network_end(network, 0);
}

static void nodes_that_disagree_on_the_root_end_with_one(void **state)
{
    (void)state;
    one_root_remains((const uint16_t[]){1, 1, 5, 5, 5}, 1, NULL);
    one_root_remains((const uint16_t[]){3, 3, 4, 4, 1}, 4, NULL);
    one_root_remains((const uint16_t[]){5, 2, 2, 5, 5}, 2, "profile=pulsesync");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_far_corner_of_a_diamond_misses_nothing),
        cmocka_unit_test(a_clash_that_only_its_victim_hears_is_ended),
        cmocka_unit_test(hidden_relays_end_in_slots_of_their_own),
        cmocka_unit_test(the_papers_profiles_send_no_beacon_while_all_hear_the_sink),
        cmocka_unit_test(a_root_that_stands_in_does_not_flood_like_clockwork),
        cmocka_unit_test(nodes_that_disagree_on_the_root_end_with_one),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
