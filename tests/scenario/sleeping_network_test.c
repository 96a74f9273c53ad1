/* Networks of nodes that sleep: what they draw, and that all else still works. */
#include "common/wire/power.h"
#include "common/wire/serial.h"
#include "sim/sim.h"
#include "tests/support/chips.h"
#include "tests/support/current.h"
#include "tests/support/network.h"
#include "tests/support/test.h"

#define BATTERY "profile=battery"
#define PERIOD_S 31.0
#define MINUTE_S 60.0
#define HOUR_S 3600.0

static struct testbed_plan line_of(uint16_t nodes, double duration_s, const char *settings)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, nodes, duration_s, settings);

    PLAN_SINK_HEARS(plan, 1);
    return plan;
}

/* Nodes that are synchronised under this root. */
static int following(struct network *network, uint16_t root)
{
    int count = 0;

    for (uint16_t node = 1; node <= network_mote(network, 0)->sim->air.topology.nodes; node++) {
        if (!network_mote(network, node)->powered)
            continue;
        network_select(network, node);
        count += servo_state() == STATE_SYNCHRONISED && election_flood()->root == root;
    }
    return count;
}

/* The date of the latest that has reached the sink. */
static double last_report_s(struct network *network, uint16_t node)
{
    const struct record_beacon *record = network_last_arrival(network, node, RECORD_BEACON);

    if (!record) {
        fail_msg("no report of node %u has arrived", node);
        return 0;
    }
    return record->sample.header.probe.time_s;
}

static void a_line_of_25_starts_at_once_and_keeps_time_on_60_ua(void **state)
{
    const struct testbed_plan plan = line_of(25, 4 * HOUR_S, BATTERY);
    struct network *network = network_begin(&plan);

    (void)state;
    network_skip(network, 5 * MINUTE_S);
    assert_int_equal(following(network, 1), 25);
    network_skip(network, HOUR_S);
    assert_between(current_until_ua(network, 13, 4 * HOUR_S), 35, 57);
    assert_between(last_report_s(network, 25), 4 * HOUR_S - HEALTH_EVERY_S(31) - 4 * PERIOD_S,
                   4 * HOUR_S);
    assert_null(network_last_arrival(network, 2, RECORD_PAIRS));

    const struct score score = network_end(network, 10 * MINUTE_S);
    assert_between(score.truth.global_us.mean, 0.2, 0.9);
    assert_int_equal(score.totals.missing, 0);
    assert_in_range(score.totals.records, 25 * 27, 25 * 50);
}

static void images_draw_what_native_nodes_do(void **state)
{
    struct testbed_plan plan = line_of(3, 25 * MINUTE_S, BATTERY);
    double current_ua[2], error_us[2];

    (void)state;
    for (int images = 0; images < 2; images++) {
        if (images)
            chips_load(&plan.setup, "node");

        struct network *network = network_begin(&plan);
        network_skip(network, 10 * MINUTE_S);
        current_ua[images] = current_until_ua(network, 2, plan.duration_s);

        const struct score score = network_end(network, 5 * MINUTE_S);
        error_us[images] = score.truth.global_us.mean;
        assert_int_equal(score.totals.missing, 0);
    }
    assert_between(current_ua[1] / current_ua[0], 0.9, 1.1);
    assert_between(error_us[1], 0.03, 2 * error_us[0]);
}

static void a_lone_node_searches_cheaply_and_joins_within_ten_minutes(void **state)
{
    (void)state;
    for (int trial = 0; trial < 6; trial++) {
        const double back_s = 3 * HOUR_S + 83 * trial, lost_s = trial % 2 ? 20 * MINUTE_S : 0;
        struct testbed_plan plan = line_of(3, back_s + 40 * MINUTE_S, BATTERY);

        plan.setup.world.loss = 0;
        PLAN_INCIDENTS(plan, {lost_s, INCIDENT_CUT, 2, 3}, {back_s, INCIDENT_JOIN, 2, 3});
        struct network *network = network_begin(&plan);
        network_skip(network, lost_s + 1);
        assert_between(current_until_ua(network, 3, back_s), 300, 500);
        network_skip(network, back_s + 10 * MINUTE_S);
        assert_int_equal(following(network, 1), 3);
        network_skip(network, back_s + 20 * MINUTE_S);
        assert_between(current_until_ua(network, 3, plan.duration_s), 30, 80);
        assert_true(last_report_s(network, 3) > back_s);
        network_end(network, 0);
    }
}

static void a_root_that_comes_late_calls_a_whole_line(void **state)
{
    static const double LATE_S[] = {60, 150, 3000};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(LATE_S); i++) {
        struct testbed_plan plan = line_of(25, LATE_S[i] + 11 * MINUTE_S, BATTERY);

        PLAN_INCIDENTS(plan, {0, INCIDENT_KILL, 1, 0}, {LATE_S[i], INCIDENT_REBOOT, 1, 0});
        struct network *network = network_begin(&plan);
        network_skip(network, LATE_S[i] + 10 * MINUTE_S);
        assert_int_equal(following(network, 1), 25);
        network_end(network, 0);
    }
}

static void the_root_changes_and_changes_back_with_no_jump(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 8, HOUR_S, BATTERY);

    (void)state;
    PLAN_SINK_HEARS(plan, 8);
    PLAN_INCIDENTS(plan, {600, INCIDENT_KILL, 1, 0}, {1500, INCIDENT_REBOOT, 1, 0});
    struct network *network = network_begin(&plan);
    network_skip(network, 590);
    assert_int_equal(network_watch(network, 600 + 6 * PERIOD_S).unsynchronised, 0);
    assert_int_equal(following(network, 2), 7);
    network_skip(network, 1490);
    network_watch(network, 1500 + 14 * PERIOD_S);
    assert_int_equal(following(network, 1), 8);
    network_skip(network, HOUR_S);
    assert_true(last_report_s(network, 1) > 2900);

    const struct score score = network_end(network, 300);
    assert_between(score.truth.global_us.max, 0.1, 10);
    assert_int_equal(score.totals.missing, 0);
}

static void records_find_another_way_when_a_relay_dies(void **state)
{
    (void)state;
    for (uint16_t dead = 2; dead <= 3; dead++) {
        struct testbed_plan plan = plan_of_links("0-1 1-2 1-3 2-4 3-4 4-5", HOUR_S, BATTERY);

        PLAN_INCIDENTS(plan, {1200, INCIDENT_KILL, dead, 0});
        struct network *network = network_begin(&plan);
        network_skip(network, 1200 + 3 * PERIOD_S);
        assert_int_equal(following(network, 1), 4);
        network_skip(network, HOUR_S);
        assert_true(last_report_s(network, 4) > 2900);
        assert_true(network_last_arrival(network, 5, RECORD_BEACON));

        const struct score score = network_end(network, 300);
        assert_int_equal(score.totals.missing, 0);
        assert_true(score.totals.records >= 4 * 9);
    }
}

/* As the daemon does: again every two seconds until the answers are in. Then it runs on. */
static void configure(struct network *network, uint16_t target, const char *settings,
                      double until_s)
{
    static uint16_t request;
    struct setting_edit edit = plan_edit(settings);
    struct serial_frame frame = {{.version = SERIAL_VERSION, .type = SERIAL_CONFIG},
                                 .body.config = {.target = target, .request = ++request}};
    const struct sim *sim = network_mote(network, 0)->sim;
    uint8_t line[SERIAL_LINE_MAX];

    edit.given[SETTING_RUN_LOW] = target == ADDRESS_ALL;
    edit.settings.value[SETTING_RUN_LOW] = request;

    const size_t size =
        CONFIG_HEADER_SIZE +
        setting_edit_changes(&edit, frame.body.config.changes) * sizeof(struct config_change);
    for (uint16_t node = target == ADDRESS_ALL ? 1 : target;
         node <= (target == ADDRESS_ALL ? sim->air.topology.nodes : target);) {
        const struct record_settings *answer = network_last_arrival(network, node, RECORD_SETTINGS);
        const double now_s = (double)sim->now_ps / PS_PER_S;

        if (answer && answer->request == request && !answer->refused) {
            node++;
        } else if (now_s + 2 < until_s) {
            testbed_hear(network_testbed(network), line,
                         serial_encode(line, &frame, (uint8_t)size));
            network_skip(network, now_s + 2);
        } else {
            fail_msg("node %u did not confirm %s", node, settings);
        }
    }
    network_skip(network, until_s);
}

static void configs_reach_sleepers_wake_them_and_put_them_back(void **state)
{
    (void)state;
    for (uint16_t beside_sink = 1; beside_sink <= 8; beside_sink += 7) {
        struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 8, 6000, BATTERY);

        PLAN_SINK_HEARS(plan, beside_sink);
        struct network *network = network_begin(&plan);
        network_skip(network, 600);
        configure(network, ADDRESS_ALL, "period=20s", 1000);
        assert_int_equal(following(network, 1), 8);
        configure(network, ADDRESS_ALL, "profile=precise", 1300);
        assert_between(current_until_ua(network, 4, 1500), 24000, 25000);
        assert_int_equal(following(network, 1), 8);
        configure(network, ADDRESS_ALL, BATTERY, 1800);
        network_skip(network, 2400);
        assert_between(current_until_ua(network, 4, 3000), 35, 80);
        assert_int_equal(following(network, 1), 8);

        /* One that is awake, with sleepers on either side. */
        configure(network, 4, "sleep=off", 3400);
        network_skip(network, 3600);
        assert_between(current_until_ua(network, 5, 4500), 35, 600);
        assert_true(last_report_s(network, 9 - beside_sink) > 4500 - 1500 - 700);
        configure(network, ADDRESS_ALL, BATTERY " burst=5", 5000);
        network_skip(network, 6000);
        assert_int_equal(following(network, 1), 8);
        assert_int_equal(network_end(network, 0).totals.missing, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_line_of_25_starts_at_once_and_keeps_time_on_60_ua),
        cmocka_unit_test(images_draw_what_native_nodes_do),
        cmocka_unit_test(a_lone_node_searches_cheaply_and_joins_within_ten_minutes),
        cmocka_unit_test(a_root_that_comes_late_calls_a_whole_line),
        cmocka_unit_test(the_root_changes_and_changes_back_with_no_jump),
        cmocka_unit_test(records_find_another_way_when_a_relay_dies),
        cmocka_unit_test(configs_reach_sleepers_wake_them_and_put_them_back),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
