/* Records and configs over several hops. */
#include "node-firmware/collect/queue.h"
#include "node-firmware/collect/relay.h"
#include "node-firmware/collect/route.h"
#include "tests/support/network.h"
#include "tests/support/test.h"

#define LINE "0-1 1-2 2-3 3-4 4-5"

static uint16_t next_hop_of(const struct network *network, uint16_t node)
{
    network_select(network, node);
    return route_next_hop();
}

/* A record that never arrives shows as missing only if a later one does. */
static void end_whole(struct network *network, uint16_t nodes, double from_s)
{
    const struct score score = network_end(network, from_s);

    assert_int_equal(score.totals.missing, 0);
    assert_between(score.errors.counted, 0.9 * nodes * (double)score.errors.probes,
                   nodes * (double)score.errors.probes);
    assert_true(score.errors.probes > 10);
}

static void a_weak_or_one_way_short_cut_is_not_taken(void **state)
{
    const struct testbed_plan plan = plan_of_links(LINE " 0-3:0.25 0>4 5>0", 1200, NULL);
    struct network *network = network_begin(&plan);
    int detours = 0;

    (void)state;
    for (int time_s = 400; time_s < 1200; time_s += 10) {
        network_skip(network, time_s);
        for (uint16_t node = 3; node <= 5; node++)
            detours += next_hop_of(network, node) != node - 1;
    }
    /* A link that has failed is tried again now and then. */
    assert_between(detours, 0, 12);
    end_whole(network, 5, 400);
}

/* The PC is away, so relay 2 dies with uploads that it took and that never became safe. */
static void a_relay_may_die_with_a_full_queue(void **state)
{
    struct testbed_plan plan = plan_of_links("0-1 1-2 2-3 3-4 1-5 5-6 6-3", 900, NULL);

    (void)state;
    PLAN_INCIDENTS(plan, {460, INCIDENT_KILL, 2, 0});
    struct network *network = network_begin(&plan);
    network_skip(network, 400);
    network_collect(network, false);
    network_skip(network, 459.9);
    assert_int_equal(next_hop_of(network, 3), 2);
    network_select(network, 2);
    assert_true(relay_has_waiting());
    network_skip(network, 461);
    network_collect(network, true);
    network_skip(network, 460 + 3 * 31);
    assert_int_equal(next_hop_of(network, 3), 6);
    end_whole(network, 5, 560);
}

static void relays_and_the_sink_may_reboot_with_uploads_in_hand(void **state)
{
    struct testbed_plan plan = plan_of_links(LINE, 900, NULL);

    (void)state;
    PLAN_INCIDENTS(plan, {345, INCIDENT_REBOOT, 2, 0}, {545, INCIDENT_REBOOT, 0, 0});
    struct network *network = network_begin(&plan);
    for (int outage_s = 300; outage_s <= 500; outage_s += 200) {
        network_skip(network, outage_s);
        network_collect(network, false);
        network_skip(network, outage_s + 46);
        network_collect(network, true);
    }
    end_whole(network, 5, 700);
}

static void a_source_lets_go_of_records_soon_after_the_pc_has_them(void **state)
{
    const struct testbed_plan plan = plan_of_links(LINE, 900, NULL);
    struct network *network = network_begin(&plan);

    (void)state;
    for (int time_s = 100; time_s < 900; time_s += 7) {
        network_skip(network, time_s);
        network_select(network, 5);
        assert_true(queue_free_bytes() > 500);
    }
    end_whole(network, 5, 100);
}

static void a_config_reaches_any_depth_and_only_its_target(void **state)
{
    const struct testbed_plan plan = plan_of_links(LINE, 600, NULL);
    struct network *network = network_begin(&plan);

    (void)state;
    network_skip(network, 100);
    network_configure(network, 4, "window=5");
    network_skip(network, 110);
    network_configure(network, ADDRESS_ALL, "period=10s");
    network_skip(network, 140);
    for (uint16_t node = 1; node <= 5; node++) {
        const struct record_settings *answer = network_last_record(network, node, RECORD_SETTINGS);

        assert_int_equal(answer->request, 2);
        assert_int_equal(answer->settings.value[SETTING_PERIOD_S], 10);
        assert_int_equal(answer->settings.value[SETTING_WINDOW], node == 4 ? 5 : 8);
    }
    end_whole(network, 5, 100);
}

static void the_papers_profiles_relay_too_when_a_node_needs_it(void **state)
{
    const struct testbed_plan plan = plan_of_links(LINE, 900, "profile=pulsesync");

    (void)state;
    end_whole(network_begin(&plan), 5, 300);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_weak_or_one_way_short_cut_is_not_taken),
        cmocka_unit_test(a_relay_may_die_with_a_full_queue),
        cmocka_unit_test(relays_and_the_sink_may_reboot_with_uploads_in_hand),
        cmocka_unit_test(a_source_lets_go_of_records_soon_after_the_pc_has_them),
        cmocka_unit_test(a_config_reaches_any_depth_and_only_its_target),
        cmocka_unit_test(the_papers_profiles_relay_too_when_a_node_needs_it),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
