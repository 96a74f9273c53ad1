/* `motesync prune` and `motesyncd --keep`. */
#include "common/host/fault.h"
#include "daemon/store/prune.h"
#include "daemon/store/write.h"
#include "tests/support/database.h"
#include "tests/support/fake_sink.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define ON(sink) "--port", (sink).link, "--db", (sink).database
#define PRUNE(database, ...) MOTESYNC("prune", "--db", (database), "--format=json", __VA_ARGS__)
#define DAY_S 86400

static off_t size_of(const char *path)
{
    struct stat status;

    assert_int_equal(stat(path, &status), 0);
    return status.st_size;
}

static int64_t prune(const char *database, const char *flag, const char *value)
{
    cJSON *result = program_json(PRUNE(database, flag, value));
    const int64_t records = (int64_t)json_number(result, "records");

    cJSON_Delete(result);
    database_assert_sound(database);
    return records;
}

static const char *stored(const struct traffic *traffic)
{
    return database_ingest(NULL, traffic->bytes, traffic->size);
}

static void old_records_go_and_are_not_missing_and_the_rest_is_untouched(void **state)
{
    static const char LATE[] =
        "SELECT count(*), sum(local_ns % 1000003) FROM samples WHERE time_s >= 4400;"
        "SELECT count(*), sum(receiver_ns) FROM pairs WHERE time_s >= 4400;"
        "SELECT count(*), sum(true_skew_ppb) FROM rounds WHERE time_s >= 4400;"
        "SELECT count(*) FROM errors WHERE time_s >= 4400; SELECT count(*) FROM settings";
    struct traffic *traffic = traffic_create(3);

    (void)state;
    traffic->simulated = true;
    traffic_advance(traffic, 100);
    traffic->nodes[1].sequence += 5;
    traffic_advance(traffic, 339);
    const int64_t early = traffic->records - 3; /* the settings stay */
    traffic_advance(traffic, 21);
    traffic->nodes[2].sequence += 2;
    traffic_advance(traffic, 40);
    const char *database = stored(traffic);
    const off_t size = size_of(database);
    char *late = must_format("%s", database_text(database, LATE));

    const struct outcome dry = program_run(PRUNE(database, "--older-than", "10m", "--dry-run"));
    char *words = must_format("the first 1h 13m of run 1, with %d records", (int)early);
    assert_contains(dry.err, words);
    assert_int_equal(database_integer(database, "SELECT missing FROM runs"), 7);

    assert_int_equal(prune(database, "--older-than", "10m"), early);
    assert_string_equal(database_text(database, LATE), late);
    assert_string_equal(database_text(database, "SELECT min(time_s) FROM samples;"
                                                "SELECT count(*) FROM pairs WHERE time_s IS NULL;"
                                                "SELECT count(*) FROM truth;"
                                                "SELECT duration_s, missing FROM runs"),
                        "4400\n0\n62\n5000|2\n");
    const off_t empty = size_of(database_ingest(NULL, NULL, 0));
    assert_true(size_of(database) - empty < (size - empty) / 4);

    /* Nor does a replay bring them back. */
    database_ingest(database, traffic->bytes, traffic->size);
    cJSON *status = program_json(MOTESYNC("status", "--db", database, "--format=json"));
    cJSON *nodes = program_json(MOTESYNC("nodes", "--db", database, "--format=json"));
    cJSON *compare = program_json(MOTESYNC("compare", "--db", database, "--format=json"));
    assert_int_equal(json_number(status, "records"), traffic->records - early);
    assert_near(json_number(nodes, "1.loss"), 0, 0);
    assert_int_equal(json_number(compare, "node_mismatches"), 0);
    cJSON_Delete(status);
    cJSON_Delete(nodes);
    cJSON_Delete(compare);
    free(late);
    free(words);
    traffic_destroy(traffic);
}

static void a_run_goes_from_between_others_that_keep_their_numbers(void **state)
{
    struct traffic *traffic = traffic_create(3);

    (void)state;
    for (uint32_t run = 1; run <= 3; run++) {
        traffic_restart_sink(traffic, run);
        traffic_advance(traffic, 10);
    }
    const char *database = stored(traffic);
    assert_int_equal(prune(database, "--run", "2"), traffic->records / 3);
    assert_string_equal(database_text(database, "SELECT run, records, missing FROM runs"),
                        "1|63|0\n3|63|0\n");
    assert_contains(program_run(MOTESYNC("runs", "--db", database, "--format=csv")).out, "\n3,");
    assert_contains(
        program_run(MOTESYNC("query", "--db", database, "--format=csv", "SELECT :run")).out, "\n3");
    program_refuses(PRUNE(database, "--run", "2"), 1, "has no run 2");
    program_refuses(PRUNE(database, "--yes"), 2, "one of --older-than and --run");
    program_refuses(PRUNE(database, "--older-than", "-3d"), 2, "out of range");

    /* The nodes go on counting after all that was known of them has gone. */
    prune(database, "--run", "3");
    prune(database, "--run", "1");
    const size_t sent = traffic->size;
    traffic_advance(traffic, 2);
    database_ingest(database, traffic->bytes + sent, traffic->size - sent);
    assert_string_equal(database_text(database, "SELECT records, missing FROM runs"), "12|0\n");
    traffic_destroy(traffic);
}

/* A table that this test names lacks the columns by which daemon/store/prune.h finds its rows. */
static void pruning_every_run_empties_every_table(void **state)
{
    const char *database = scratch_path("sim.db");

    (void)state;
    assert_int_equal(program_run(MOTESYNC("sim", "--db", database, "--nodes=3", "--duration=5m",
                                          "--event=2m:reboot:sink"))
                         .status,
                     0);
    assert_string_equal(
        database_text(database,
                      "SELECT name FROM sqlite_schema AS t WHERE type = 'table'"
                      " AND name NOT IN ('run', 'stream', 'damage', 'pc_clock') AND NOT EXISTS"
                      " (SELECT 1 FROM pragma_table_info(t.name)"
                      " WHERE name IN ('run', 'session', 'stream'))"),
        "");
    prune(database, "--run", "1");
    char *sql = must_format(
        "%s", database_text(
                  database,
                  "SELECT printf('SELECT %Q FROM \"%w\" LIMIT 1;', name, name) FROM sqlite_schema"
                  " WHERE type = 'table' AND name NOT IN ('stream', 'pc_clock')"));
    assert_string_equal(database_text(database, sql), "");
    free(sql);
}

static void a_released_database_shrinks_too(void **state)
{
    size_t size;
    char *bytes = scratch_read("tests/released/0.1.0.db", &size);
    const char *database = scratch_file("kept.db", bytes, size);

    (void)state;
    assert_in_range(prune(database, "--older-than", "1m"), 80, 120);
    assert_string_equal(database_text(database, "SELECT missing FROM runs; PRAGMA freelist_count"),
                        "0\n0\n");
    free(bytes);
}

static int64_t cut_of(struct store *store, struct pc_clock now)
{
    const struct prune_plan plan =
        prune_plan(store, (struct prune_order){.older_than_s = DAY_S}, now);
    const int64_t before_s = plan.count ? plan.cuts->before_s : 0;

    free(plan.cuts);
    return before_s;
}

static void a_date_counts_only_by_a_clock_that_is_believed(void **state)
{
    const struct pc_clock began = {1800000000, true, 5, 100};
    struct traffic *traffic = traffic_create(1);
    struct fault fault;

    (void)state;
    traffic_advance(traffic, 10);
    struct store *store = store_open_writer(stored(traffic), &fault);
    store_date_session(store, traffic->now.session, began, false);
    assert_int_equal(cut_of(store, (struct pc_clock){began.unix_s + DAY_S + 30, true, 6, 0}), 30);
    assert_int_equal(
        cut_of(store, (struct pc_clock){began.unix_s + 900 * (int64_t)DAY_S, false, 6, 0}), 0);
    assert_int_equal(cut_of(store, (struct pc_clock){0, false, 5, 100 + DAY_S + 40}), 40);
    store_close(store);
    traffic_destroy(traffic);
}

static int terminal;

static void read_from_terminal(void)
{
    dup2(open(ptsname(terminal), O_RDWR | O_NOCTTY), STDIN_FILENO);
}

static void on_a_terminal_it_asks_first(void **state)
{
    struct traffic *traffic = traffic_create(1);

    (void)state;
    traffic_advance(traffic, 3);
    const char *database = stored(traffic);
    terminal = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
    assert_true(grantpt(terminal) == 0 && unlockpt(terminal) == 0);
    const int held = open(ptsname(terminal), O_RDWR | O_NOCTTY | O_CLOEXEC);
    for (int yes = 0; yes <= 1; yes++) {
        struct program program = program_start(PRUNE(database, "--run", "1"), read_from_terminal);

        assert_int_equal(write(terminal, yes ? "y\n" : " \n", 2), 2);
        assert_contains(program_finish(&program, 0).err,
                        "all 30s of run 1, with 4 records\nRemove this");
        assert_int_equal(program.status, !yes);
        assert_int_equal(database_integer(database, "SELECT count(*) FROM runs"), !yes);
    }
    close(held);
    close(terminal);
    traffic_destroy(traffic);
}

static void beside_the_daemon_it_costs_no_new_record(void **state)
{
    struct fake_sink sink = fake_sink_begin(150);
    struct program daemon = program_start(MOTESYNCD(ON(sink)), NULL);

    (void)state;
    const int64_t first = sink.traffic->records;
    traffic_restart_sink(sink.traffic, 2);
    traffic_advance(sink.traffic, 2);
    fake_sink_deliver(&sink);
    struct program pruning = program_start(PRUNE(sink.database, "--run", "1"), NULL);
    while (!program_has_ended(&pruning)) {
        traffic_advance(sink.traffic, 1);
        fake_sink_deliver(&sink);
    }
    cJSON *result = cJSON_Parse(program_finish(&pruning, 0).out);
    assert_int_equal(json_number(result, "records"), first);
    assert_true(json_number(result, "bytes_after") < json_number(result, "bytes_before"));
    cJSON_Delete(result);
    assert_contains(program_run(PRUNE(sink.database, "--run", "2")).err, "is being collected");

    assert_int_equal(program_finish(&daemon, SIGTERM).status, 0);
    database_assert_sound(sink.database);
    assert_int_equal(
        database_integer(sink.database, "SELECT sum(records) FROM runs WHERE NOT missing"),
        sink.traffic->records - first);
    fake_sink_end(&sink);
}

static void the_daemon_keeps_only_so_much(void **state)
{
    struct fake_sink sink = fake_sink_begin(100);
    struct program daemon = program_start(MOTESYNCD(ON(sink), "--keep", "5m"), NULL);

    (void)state;
    fake_sink_deliver(&sink);
    AWAIT(database_integer(sink.database, "SELECT min(time_s) FROM samples") == 700, usleep(50000));
    assert_int_equal(program_finish(&daemon, SIGTERM).status, 0);
    database_assert_sound(sink.database);
    assert_string_equal(
        database_text(sink.database, "SELECT count(*) FROM samples; SELECT missing FROM runs"),
        "124\n0\n");
    fake_sink_end(&sink);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(old_records_go_and_are_not_missing_and_the_rest_is_untouched),
        cmocka_unit_test(a_run_goes_from_between_others_that_keep_their_numbers),
        cmocka_unit_test(pruning_every_run_empties_every_table),
        cmocka_unit_test(a_released_database_shrinks_too),
        cmocka_unit_test(a_date_counts_only_by_a_clock_that_is_believed),
        cmocka_unit_test(on_a_terminal_it_asks_first),
        cmocka_unit_test(beside_the_daemon_it_costs_no_new_record),
        cmocka_unit_test(the_daemon_keeps_only_so_much),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
