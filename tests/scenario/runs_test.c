/* Where one run ends and the next begins, and how a run is placed in time. */
#include "daemon/store/write.h"
#include "tests/support/database.h"
#include "tests/support/test.h"
#include "tests/support/traffic.h"

#define RUNS "SELECT run, duration_s, sink_sessions FROM runs"
#define DATE "SELECT started, started_trusted FROM runs"
#define UNIX_2027 1798761600

static struct traffic *traffic;

static int begin(void **state)
{
    (void)state;
    traffic = traffic_create(3);
    traffic_advance(traffic, 5);
    return 0;
}

static int end(void **state)
{
    (void)state;
    traffic_destroy(traffic);
    return 0;
}

static const char *stored(void)
{
    return database_ingest(NULL, traffic->bytes, traffic->size);
}

static void power_cycle_all(void)
{
    traffic_restart_sink(traffic, traffic->run);
    for (size_t i = 0; i < traffic->node_count; i++)
        traffic_reboot(&traffic->nodes[i]);
}

/* As with the first release's `flash`, which gave every image the token 0. */
static void other_settings_under_the_same_token_begin_a_run(void **state)
{
    (void)state;
    power_cycle_all();
    traffic_advance(traffic, 2);
    power_cycle_all();
    for (size_t i = 0; i < traffic->node_count; i++)
        traffic->nodes[i].settings.value[SETTING_PERIOD_S] = 40;
    traffic_advance(traffic, 3);

    const char *database = stored();
    assert_string_equal(database_text(database, RUNS), "1|71|2\n2|30|1\n");
    assert_string_equal(
        database_text(database, "SELECT DISTINCT run, period_s FROM settings ORDER BY 1"),
        "1|20\n2|40\n");
    database_ingest(database, traffic->bytes, traffic->size);
    assert_string_equal(database_text(database, RUNS), "1|71|2\n2|30|1\n");
}

static void a_node_that_catches_up_with_a_config_begins_none(void **state)
{
    (void)state;
    traffic_restart_sink(traffic, 9);
    traffic_advance(traffic, 2);
    traffic_restart_sink(traffic, 9);
    traffic->nodes[1].settings.value[SETTING_PERIOD_S] = 40;
    traffic->nodes[1].settings.value[SETTING_RUN_LOW] = 9;
    traffic_advance(traffic, 2);
    assert_string_equal(database_text(stored(), RUNS), "1|50|1\n2|41|2\n");
}

static void another_sink_begins_a_run(void **state)
{
    const struct serial_status status = {.ieee = {1}, .probe_s = TOY_PROBE_S};

    (void)state;
    traffic_restart_sink(traffic, 0);
    traffic->now.time_s = 4;
    traffic_add_frame(traffic, SERIAL_STATUS, &status, sizeof status);
    assert_string_equal(database_text(stored(), RUNS), "1|50|1\n2|4|1\n");
}

static void nodes_that_ran_through_an_outage_tell_its_length(void **state)
{
    (void)state;
    traffic->elapsed_s += 3600;
    traffic_restart_sink(traffic, 0);
    traffic_advance(traffic, 2);
    assert_string_equal(
        database_text(stored(), "SELECT DISTINCT time_s FROM samples WHERE time_s > 40 ORDER BY 1"),
        "50\n3660\n3670\n");
}

static void date(const char *database, uint32_t token, struct pc_clock began, bool stepped)
{
    struct fault fault;
    struct store *store = store_open_writer(database, &fault);

    store_date_session(store, token, began, stepped);
    assert_true(store_ok(store, &fault));
    store_close(store);
}

static void without_them_the_pc_s_clock_does_if_it_can_be_believed(void **state)
{
    static const struct {
        struct pc_clock second;
        const char *runs;
    } CASES[] = {
        {{UNIX_2027 + 3650, true, 2, 5}, "1|3670|2\n"},
        {{0, false, 1, 100 + 3650}, "1|3670|2\n"},
        {{UNIX_2027 + 3650, false, 2, 5}, "1|71|2\n"},
    };
    const uint32_t first = traffic->now.session;

    (void)state;
    power_cycle_all();
    traffic_advance(traffic, 2);
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        const char *database = stored();

        date(database, first, (struct pc_clock){UNIX_2027, true, 1, 100}, false);
        date(database, traffic->now.session, CASES[i].second, false);
        assert_string_equal(database_text(database, RUNS), CASES[i].runs);
        assert_string_equal(database_text(database, DATE), "2027-01-01T00:00:00Z|1\n");
    }
}

static void a_trusted_date_outlasts_an_unset_clock(void **state)
{
    const char *database = stored();
    const uint32_t token = traffic->now.session;

    (void)state;
    date(database, token, (struct pc_clock){60, false, 1, 60}, false);
    date(database, token, (struct pc_clock){UNIX_2027, true, 1, 60}, false);
    date(database, token, (struct pc_clock){0, false, 2, 0}, false);
    date(database, token, (struct pc_clock){500, false, 2, 0}, true);
    assert_string_equal(database_text(database, DATE), "2027-01-01T00:00:00Z|1\n");
    date(database, token, (struct pc_clock){UNIX_2027 + 9, true, 2, 0}, true);
    assert_string_equal(database_text(database, DATE), "2027-01-01T00:00:09Z|1\n");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, begin, end)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(other_settings_under_the_same_token_begin_a_run),
        TEST(a_node_that_catches_up_with_a_config_begins_none),
        TEST(another_sink_begins_a_run),
        TEST(nodes_that_ran_through_an_outage_tell_its_length),
        TEST(without_them_the_pc_s_clock_does_if_it_can_be_believed),
        TEST(a_trusted_date_outlasts_an_unset_clock),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
