/* Edges, samples and readings of native nodes, from the pin to the views. */
#include "node-firmware/reading.h"
#include "sim/motes/native.h"
#include "tests/support/database.h"
#include "tests/support/sensing.h"
#include "tests/support/test.h"

#define NODES 6
#define SETTLED_S 200

static struct testbed_plan line_with_edges(double duration_s, const char *settings)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, NODES, duration_s, settings);

    PLAN_SINK_HEARS(plan, 1);
    plan.setup.board.event_pin = 6;
    plan.setup.signals.edges_every_s = 10;
    return plan;
}

static void add_gps(struct testbed_plan *plan, double missing, double false_pulses)
{
    plan->setup.board.pps_pin = 5;
    plan->setup.signals.gps_node = 3;
    plan->setup.signals.gps_missing = missing;
    plan->setup.signals.gps_false = false_pulses;
}

static double mean_spread_ns(const char *path, const char *column)
{
    return sensing_ask(path,
                       "SELECT avg(spread) FROM (SELECT max(%s) - min(%s) AS spread FROM events"
                       " WHERE time_s > %d GROUP BY number HAVING count(refined_ns) = %d)",
                       column, column, SETTLED_S, NODES);
}

static void assert_utc_is_inside_its_bound(const char *path)
{
    assert_string_equal(database_text(path,
                                      "SELECT node, number FROM events WHERE bound_ns AND NOT"
                                      " coalesce(abs(" SENSING_UTC_ERROR ") <= utc_bound_ns, 0)"),
                        "");
}

static void every_edge_arrives_once_and_is_refined(void **state)
{
    const struct testbed_plan plan = line_with_edges(1505, NULL);
    const char *path = sensing_record(&plan);

    (void)state;
    assert_string_equal(database_text(path, "SELECT DISTINCT count(*), count(DISTINCT number),"
                                            " min(number), max(number) FROM events GROUP BY node"),
                        "150|150|0|149\n");
    assert_between(mean_spread_ns(path, "refined_ns"), 20, 120);
    assert_between(mean_spread_ns(path, "refined_ns") / mean_spread_ns(path, "network_ns"), 0,
                   0.85);
    assert_string_equal(database_text(path, "SELECT DISTINCT network_ns, bound_ns, refined_ns,"
                                            " utc_ns FROM events WHERE number = 0 AND node > 1"),
                        "|||\n");
    assert_utc_is_inside_its_bound(path);
    assert_between(sensing_ask(path, "SELECT max(utc_bound_ns) FROM events"), 5e6, 20e6);
}

/* These edges are uploaded just as the probe comes down the line. */
static void uploads_leave_the_beacons_alone(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 16, 300, NULL);

    (void)state;
    PLAN_SINK_HEARS(plan, 1);
    plan.setup.board.event_pin = 6;
    plan.setup.signals.edges_every_s = 10;
    assert_between(
        sensing_ask(sensing_record(&plan), "SELECT count(*) FROM beacons WHERE node = 16"), 25, 30);
}

static void late_stamps_do_not_reach_refined_time(void **state)
{
    struct testbed_plan plan = line_with_edges(1500, "stamps=interrupt");

    (void)state;
    plan.setup.world.late = 0.1368;
    assert_between(mean_spread_ns(sensing_record(&plan), "refined_ns"), 20, 200);
}

static void a_gps_gives_utc_through_missing_and_false_pulses(void **state)
{
    struct testbed_plan plan = line_with_edges(900, NULL);

    (void)state;
    add_gps(&plan, 0.3, 0.5);
    const char *path = sensing_record(&plan);
    assert_between(sensing_ask(path, "SELECT max(abs(%s)) FROM events WHERE time_s > %d",
                               SENSING_UTC_ERROR, SETTLED_S),
                   20, 500);
    assert_between(
        sensing_ask(path, "SELECT avg(utc_bound_ns) FROM events WHERE time_s > %d", SETTLED_S), 100,
        10000);
    assert_utc_is_inside_its_bound(path);
}

static void false_pulses_alone_leave_utc_to_the_pc(void **state)
{
    struct testbed_plan plan = line_with_edges(600, NULL);

    (void)state;
    add_gps(&plan, 1, 1);
    const char *path = sensing_record(&plan);
    assert_between(sensing_ask(path, "SELECT min(utc_bound_ns) FROM events"), 5e6, 20e6);
    assert_utc_is_inside_its_bound(path);
}

static void utc_holds_through_a_sinks_outage_and_a_new_root(void **state)
{
    for (int with_gps = 0; with_gps < 2; with_gps++) {
        struct testbed_plan plan = line_with_edges(900, NULL);

        topology_link(&plan.setup.topology, 0, 2, true);
        PLAN_INCIDENTS(plan, {243, INCIDENT_KILL, 0, 0}, {284, INCIDENT_REBOOT, 0, 0},
                       {503, INCIDENT_KILL, 1, 0});
        if (with_gps)
            add_gps(&plan, 0, 0);
        const char *path = sensing_record(&plan);
        assert_int_equal(database_integer(path, "SELECT count(DISTINCT root) FROM samples"
                                                " WHERE state = 'synchronised'"),
                         2);
        assert_int_equal(database_integer(path, "SELECT count(utc_ns) FROM events WHERE node = 6"
                                                " AND number BETWEEN 20 AND 85"),
                         66);
        assert_utc_is_inside_its_bound(path);
    }
    (void)state;
}

static void the_times_do_not_depend_on_the_commits(void **state)
{
    static const char TIMES[] = "SELECT node, number, refined_ns, utc_ns, utc_bound_ns FROM";
    struct testbed_plan plan = line_with_edges(1000, "period=20s");

    (void)state;
    add_gps(&plan, 0.2, 0.2);
    const char *at_once = sensing_record(&plan);
    struct sensing_run run = sensing_begin(&plan);
    run.commits_often = true;

    char sql[1024];
    snprintf(sql, sizeof sql, "ATTACH '%s' AS other; %s events EXCEPT %s other.events", at_once,
             TIMES, TIMES);
    assert_string_equal(database_text(sensing_end(&run), sql), "");
}

static void all_nodes_sample_the_same_instants(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 3, 200, "sample_rate=100Hz");

    (void)state;
    PLAN_SINK_HEARS(plan, 1);
    plan.setup.board.analog_pin = 0;
    const char *path = sensing_record(&plan);
    assert_string_equal(database_text(path,
                                      "SELECT count(*), sum(nodes), sum(network_ns % 10000000),"
                                      " max(spread) <= 1 FROM (SELECT network_ns, count(*) AS"
                                      " nodes, max(value) - min(value) AS spread FROM readings"
                                      " WHERE network_ns / 1000000000 BETWEEN 100 AND 179"
                                      " GROUP BY network_ns)"),
                        "8000|24000|0|1\n");
    assert_between(sensing_ask(path, "SELECT max(value) - min(value) FROM readings"), 2725, 2735);
    assert_between(sensing_ask(path, "SELECT avg(abs(refined_ns - network_ns)) FROM readings"
                                     " WHERE node = 3 AND time_s > 100"),
                   5, 500);
}

static void what_the_network_cannot_carry_is_counted(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 260, "sample_rate=50");

    (void)state;
    plan.setup.board.analog_pin = 0;
    PLAN_INCIDENTS(plan, {120, INCIDENT_CUT, 0, 1}, {120, INCIDENT_CUT, 0, 2},
                   {150, INCIDENT_JOIN, 0, 1}, {150, INCIDENT_JOIN, 0, 2});
    const char *path = sensing_record(&plan);
    const double missed = sensing_ask(path, "SELECT samples_missed FROM losses WHERE node = 2");
    assert_between(missed, 1000, 3000);
    assert_near(sensing_ask(path, "SELECT max(number) + 1 - count(*) FROM readings WHERE node = 2"),
                missed, 0);
    assert_int_equal(database_integer(path, "SELECT missing FROM runs"), 0);
}

static const char *record_chatter(double every_s, double duration_s, const char *settings)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, duration_s, settings);

    plan.setup.board.event_pin = 6;
    plan.setup.signals.edges_every_s = every_s;
    return sensing_record(&plan);
}

static void a_chattering_pin_is_limited_and_counted(void **state)
{
    const char *path = record_chatter(0.002, 100, "period=5s");

    (void)state;
    assert_between(sensing_ask(path, "SELECT count(*) / 50.0 FROM events WHERE node = 2"
                                     " AND network_ns / 1000000000 BETWEEN 30 AND 79"),
                   19.5, 20.5);
    /* Each edge has its number, kept or not. */
    assert_between(sensing_ask(path, "SELECT (max(local_ns) - min(local_ns)) / (max(number) -"
                                     " min(number)) FROM events WHERE node = 2"),
                   1999900, 2000100);
    assert_between(sensing_ask(path, "SELECT edges_skipped + blind_ms FROM losses WHERE node = 2"),
                   43000, 48000);
    assert_int_equal(database_integer(path, "SELECT missing FROM runs"), 0);
}

static void the_holdoff_keeps_one_edge_of_a_burst(void **state)
{
    const char *path = record_chatter(0.03, 60, "event_holdoff=200ms");

    (void)state;
    assert_string_equal(database_text(path, "SELECT DISTINCT number - lag(number) OVER (ORDER BY"
                                            " number) FROM events WHERE node = 2 AND time_s > 20"),
                        "\n7\n");
}

static void readings_arrive_whole_or_are_refused(void **state)
{
    static const uint8_t SIZES[] = {0, 1, READING_FIRST_MAX, READING_FIRST_MAX + 1,
                                    READING_DATA_MAX};
    struct testbed_plan plan = line_with_edges(200, NULL);
    struct sensing_run run = sensing_begin(&plan);
    uint8_t data[READING_DATA_MAX + 1];
    int taken = 0;

    (void)state;
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (uint8_t)i;
    sensing_run_until(&run, 120);
    native_select(&testbed_sim(run.testbed)->motes[NODES]);
    for (size_t i = 0; i < sizeof SIZES; i++)
        assert_true(reading_send(255, INT32_MIN + (int32_t)i, SIZES[i] ? data : NULL, SIZES[i]));
    assert_false(reading_send(0, 0, NULL, 0) || reading_send(1, 0, data, sizeof data));
    while (reading_send(2, taken, data, READING_DATA_MAX))
        taken++;
    assert_between(taken, 1, 10);

    const char *path = sensing_end(&run);
    assert_string_equal(database_text(path,
                                      "SELECT number, value, length(data), hex(substr(data, -2))"
                                      " FROM readings WHERE kind = 255 ORDER BY number"),
                        "0|-2147483648||\n1|-2147483647|1|00\n2|-2147483646|38|2425\n"
                        "3|-2147483645|39|2526\n4|-2147483644|64|3E3F\n");
    assert_int_equal(database_integer(path, "SELECT count(*) FROM readings WHERE kind = 2"), taken);
    assert_int_equal(database_integer(path, "SELECT sum(readings_refused) FROM losses"), 1);
    assert_near(sensing_ask(path, "SELECT max(utc_ns) - 1767225720000000000 FROM readings"), 0,
                1e7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_edge_arrives_once_and_is_refined),
        cmocka_unit_test(uploads_leave_the_beacons_alone),
        cmocka_unit_test(late_stamps_do_not_reach_refined_time),
        cmocka_unit_test(a_gps_gives_utc_through_missing_and_false_pulses),
        cmocka_unit_test(false_pulses_alone_leave_utc_to_the_pc),
        cmocka_unit_test(utc_holds_through_a_sinks_outage_and_a_new_root),
        cmocka_unit_test(the_times_do_not_depend_on_the_commits),
        cmocka_unit_test(all_nodes_sample_the_same_instants),
        cmocka_unit_test(what_the_network_cannot_carry_is_counted),
        cmocka_unit_test(a_chattering_pin_is_limited_and_counted),
        cmocka_unit_test(the_holdoff_keeps_one_edge_of_a_burst),
        cmocka_unit_test(readings_arrive_whole_or_are_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
