/* The commands for events and readings, and a project of one's own. */
#include "common/host/fault.h"
#include "tests/support/database.h"
#include "tests/support/fake_sink.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <signal.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define EVENT_COLUMNS "run,node,number,local_ns,network_ns,bound_ns,refined_ns,utc_ns,utc_bound_ns,"

static const char *knock;

static int record_knocks(void **state)
{
    (void)state;
    knock = scratch_path("knock.db");
    return program_run(MOTESYNC("sim", "--db", knock, "--nodes", "4", "--duration", "305s",
                                "--edges-every", "20s", "--edge-lag", "291us", "--set",
                                "sample_rate=0.5"))
        .status;
}

static size_t count_lines(const char *text)
{
    size_t count = 0;

    for (; (text = strchr(text, '\n')); text++)
        count++;
    return count;
}

static void differences_give_the_lag_of_each_node(void **state)
{
    cJSON *rows = program_json(
        MOTESYNC("differences", "--db", knock, "--from", "185s", "--to", "205s", "--format=json"));
    cJSON *summary =
        program_json(MOTESYNC("differences", "--db", knock, "--summary", "--format=json"));

    (void)state;
    assert_int_equal(cJSON_GetArraySize(rows), 4);
    assert_int_equal(json_number(rows, "3.node"), 4);
    assert_near(json_number(rows, "3.after_us"), 873, 0.3);
    assert_contains(json_at(rows, "0.utc")->valuestring, "2026-01-01T00:03:");
    assert_near(json_number(summary, "spread_us.mean"), 873, 0.2);
    assert_contains(program_run(MOTESYNC("differences", "--db", knock, "--within", "100us")).err,
                    "no two");
    cJSON_Delete(rows);
    cJSON_Delete(summary);
}

static void export_writes_every_row_exactly(void **state)
{
    const char *csv = program_run(MOTESYNC("export", "events", "--db", knock, "--format=csv")).out;

    (void)state;
    assert_contains(csv, EVENT_COLUMNS "time_s,boot,timeline,simulated\n");
    assert_int_equal(count_lines(csv), 1 + 4 * 15);
    char *utc =
        must_format(",%lld,", (long long)database_integer(knock, "SELECT max(utc_ns) FROM events"));
    assert_contains(csv, utc);
    free(utc);

    cJSON *readings = program_json(MOTESYNC("export", "readings", "--db", knock, "--node", "2"));
    assert_int_equal(cJSON_GetArraySize(readings),
                     database_integer(knock, "SELECT count(*) FROM readings WHERE node = 2"));
    assert_int_equal(json_number(readings, "99.number"), 99);
    assert_true(cJSON_IsNull(json_at(readings, "0.data")) &&
                cJSON_IsTrue(json_at(readings, "0.simulated")));
    cJSON_Delete(readings);
    program_refuses(MOTESYNC("export", "edges", "--db", knock), 2, "events");
}

static void nodes_counts_the_edges_that_were_skipped(void **state)
{
    const char *path = scratch_path("chatter.db");

    (void)state;
    program_run(MOTESYNC("sim", "--db", path, "--nodes", "1", "--duration", "60s", "--edges-every",
                         "10ms"));
    cJSON *nodes = program_json(MOTESYNC("nodes", "--db", path, "--format=json"));
    assert_between(json_number(nodes, "0.edges_skipped"), 3000, 4800);
    cJSON_Delete(nodes);
    assert_contains(program_run(MOTESYNC("nodes", "--db", path)).out, "not kept");
    assert_null(strstr(program_run(MOTESYNC("nodes", "--db", knock)).out, "skipped"));
}

static void the_report_plots_both(void **state)
{
    const char *path = scratch_path("knock.html");

    (void)state;
    assert_int_equal(program_run(MOTESYNC("report", "--db", knock, "--output", path)).status, 0);
    char *page = scratch_read(path, NULL);
    assert_contains(page, "When each node stamped an event");
    assert_contains(page, "Samples of analog_pin");
    free(page);
}

static bool has_lines(const char *path, size_t count)
{
    char *text = scratch_read(path, NULL);
    const bool has = count_lines(text) >= count;

    free(text);
    return has;
}

static void tail_follows_new_rows_into_the_next_run(void **state)
{
    struct program tail = program_start(
        MOTESYNC("tail", "events", "--db", knock, "--last", "2", "--format", "json"), NULL);

    (void)state;
    AWAIT(has_lines(tail.out_path, 2), usleep(20000));
    assert_int_equal(program_run(MOTESYNC("sim", "--db", knock, "--nodes", "2", "--duration", "65s",
                                          "--edges-every", "20s"))
                         .status,
                     0);
    AWAIT(has_lines(tail.out_path, 8), usleep(20000));

    const struct outcome outcome = program_finish(&tail, SIGINT);
    assert_int_equal(outcome.status, 0);
    assert_int_equal(count_lines(outcome.out), 8);
    const char *line = outcome.out;
    for (int i = 0; i < 8; i++) {
        cJSON *row = cJSON_ParseWithOpts(line, &line, false);

        assert_int_equal(json_number(row, "run"), i < 2 ? 1 : 2);
        assert_int_equal(*line, '\n');
        cJSON_Delete(row);
    }
    assert_int_equal(count_lines(program_run(MOTESYNC("tail", "--db", knock, "--once")).out), 11);
    program_refuses(MOTESYNC("tail", "--once", "--db", scratch_path("none.db")), 1, "no database");
}

static bool says(const char *database, const char *sql, const char *answer)
{
    return strstr(program_run(MOTESYNC("query", "--db", database, "--format", "csv", sql)).out,
                  answer);
}

static void in_real_time_the_daemons_own_clock_dates_events(void **state)
{
    const char *link = scratch_path("sink"), *database = scratch_path("live.db");
    const time_t before = time(NULL);
    struct program sim = program_start(MOTESYNC("sim", "--pty", link, "--nodes", "1", "--speed",
                                                "1", "--edges-every", "0.5s", "--set",
                                                "probe_interval=1s", "--set", "period=2s"),
                                       NULL);
    struct program daemon = program_start(MOTESYNCD("--port", link, "--db", database), NULL);

    (void)state;
    AWAIT(says(database, "SELECT count(utc_ns) > 0 AS dated FROM events", "\n1"), usleep(300000));
    program_finish(&daemon, SIGTERM);
    program_finish(&sim, SIGTERM);
    assert_between(database_integer(database, "SELECT max(utc_ns) / 1000000000 FROM events"),
                   (double)before, (double)time(NULL) + 2);
}

static void config_refuses_a_rate_and_takes_the_one_that_it_names(void **state)
{
    const char *link = scratch_path("sink"), *database = scratch_path("line.db");
    struct program sim = program_start(MOTESYNC("sim", "--pty", link, "--topology", "line",
                                                "--nodes", "8", "--sink-hears", "1", "--duration",
                                                "1d", "--speed", "100", "--set", "analog_pin=P0.0"),
                                       NULL);
    struct program daemon = program_start(MOTESYNCD("--port", link, "--db", database), NULL);

    (void)state;
    AWAIT(says(database, "SELECT max(sink_hops) FROM beacons", "\n8"), usleep(100000));
    program_refuses(MOTESYNC("config", "--db", database, "sample_rate=100"), 1,
                    "at most 40Hz from each node");
    program_refuses(MOTESYNC("config", "--db", database, "sample_rate=101"), 2, "100");
    assert_int_equal(
        program_run(MOTESYNC("config", "--db", database, "--timeout", "100s", "sample_rate=40Hz"))
            .status,
        0);
    program_refuses(MOTESYNC("config", "--db", database, "profile=battery"), 1, "and not 40Hz");
    AWAIT(says(database, "SELECT count(DISTINCT node) FROM readings", "\n8"), usleep(100000));
    program_finish(&daemon, SIGTERM);
    program_finish(&sim, SIGTERM);
}

static void pins_that_cannot_do_their_job_are_refused(void **state)
{
    (void)state;
    program_refuses(MOTESYNC("flash", "node", "--dry-run", "--set", "event_pin=P1.5"), 2,
                    "P0.4 to P0.7");
    program_refuses(MOTESYNC("flash", "node", "--dry-run", "--set", "analog_pin=P1.0"), 2, "ADC");
    program_refuses(
        MOTESYNC("flash", "node", "--dry-run", "--set", "event_pin=P0.4", "--set", "pps_pin=P1.0"),
        2, "both");
    program_refuses(MOTESYNC("flash", "sink", "--dry-run", "--set", "event_pin=P0.6"), 2, "sink");
    program_refuses(
        MOTESYNC("flash", "node", "--dry-run", "--set", "event_pin=P0.6", "--image", "busy"), 1,
        "motesync.h");
    program_refuses(
        MOTESYNC("flash", "node", "--dry-run", "--set", "event_pin=P0.6", "--image", "node-f64"), 1,
        "256 KB");
    assert_int_equal(
        program_run(MOTESYNC("flash", "node", "--dry-run", "--set", "event_pin=P0.6")).status, 0);
}

/* Its second file sorts before main.c, and has a constant that lies in the application's bank. */
static void a_new_project_builds_and_its_readings_arrive(void **state)
{
    static const char SECOND[] = "#include \"node-firmware/motesync.h\"\n"
                                 "void greet(void) { reading_send(7, -1, \"hello\", 5); }\n";
    const char *folder = scratch_path("my $project"), *database = scratch_path("app.db");
    char *image = must_format("%s/app.hex", folder);

    (void)state;
    assert_int_equal(program_run((const char *const[]){"motesync", "new", folder, NULL}).status, 0);
    program_refuses((const char *const[]){"motesync", "new", folder, NULL}, 1, "not empty");
    setenv("FOLDER", folder, 1);
    setenv("SECOND", SECOND, 1);
    assert_int_equal(
        system("cd \"$FOLDER\" && printf %s \"$SECOND\" >greet.c &&" // NOLINT(cert-env33-c)
               " sed -i 's/^void main/void greet(void);\\n&/; s/motesync_start();/& greet();/' "
               "main.c &&"
               " env -u MAKEFLAGS make -s >/dev/null"),
        0);
    assert_int_equal(program_run((const char *const[]){"motesync", "sim", "--db", database,
                                                       "--nodes", "2", "--duration", "60s", "--set",
                                                       "period=4s", "--firmware", image, NULL})
                         .status,
                     0);
    assert_string_equal(
        database_text(database, "SELECT value, CAST(data AS TEXT) FROM readings WHERE kind = 7"),
        "-1|hello\n-1|hello\n");
    assert_string_equal(database_text(database,
                                      "SELECT network_ns / 1000000, count(*) FROM readings"
                                      " WHERE network_ns / 10000000000 IN (2, 3) GROUP BY 1"),
                        "20000|2\n30000|2\n");
    free(image);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(differences_give_the_lag_of_each_node),
        cmocka_unit_test(export_writes_every_row_exactly),
        cmocka_unit_test(nodes_counts_the_edges_that_were_skipped),
        cmocka_unit_test(the_report_plots_both),
        cmocka_unit_test(tail_follows_new_rows_into_the_next_run),
        cmocka_unit_test(in_real_time_the_daemons_own_clock_dates_events),
        cmocka_unit_test(config_refuses_a_rate_and_takes_the_one_that_it_names),
        cmocka_unit_test(pins_that_cannot_do_their_job_are_refused),
        cmocka_unit_test(a_new_project_builds_and_its_readings_arrive),
    };

    return cmocka_run_group_tests(tests, record_knocks, NULL);
}
