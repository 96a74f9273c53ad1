#include "cli/watch/live_status.h"
#include "cli/watch/status_table.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

static const char *database;

static int record(void **state)
{
    database = scratch_path("line.db");
    (void)state;
    return program_run(MOTESYNC("sim", "--db", database, "--topology", "line", "--nodes", "12",
                                "--duration", "595s", "--world", "quiet", "--event", "5m:kill:12",
                                "--name", "\033[2Jlab"))
        .status;
}

static void a_pipe_gets_plain_tables_one_after_another(void **state)
{
    const struct outcome outcome =
        program_run(MOTESYNC("watch", "--db", database, "--count", "2", "--interval", "10ms"));

    assert_int_equal(outcome.status, 0);
    assert_null(strchr(outcome.out, '\033'));
    assert_contains(outcome.out, "\n\nmotesyncd is not running");
    assert_contains(outcome.out, "run 1  simulated  \\x1b[2Jlab  precise");
    assert_contains(outcome.out, "11 of 12 nodes in sync");
    assert_contains(outcome.out, "hop  skew_ppm  error_us  loss_%  signal_dbm  temp_c");
    assert_contains(outcome.out, "  11  synchronised   10 ");
    assert_contains(outcome.out, "  12  silent ");
    (void)state;
}

static void the_errors_are_those_of_the_last_probe(void **state)
{
    cJSON *last = program_json(MOTESYNC("query", "--db", database, "--format", "json",
                                        "SELECT * FROM errors ORDER BY time_s DESC LIMIT 1"));
    cJSON *live_status =
        program_json(MOTESYNC("watch", "--db", database, "--count", "1", "--format", "json"));

    assert_true(json_number(last, "0.global_us") > 0);
    assert_float_equal(json_number(live_status, "global_us"), json_number(last, "0.global_us"),
                       0.001);
    assert_float_equal(json_number(live_status, "local_us"), json_number(last, "0.local_us"),
                       0.001);
    assert_contains(
        program_run(MOTESYNC("watch", "--db", database, "--count", "1", "--format", "csv")).out,
        ",,11,synchronised,10,");
    cJSON_Delete(last);
    cJSON_Delete(live_status);
    (void)state;
}

static void a_small_terminal_keeps_the_node_in_trouble(void **state)
{
    struct fault fault;
    cJSON *live_status = live_status_take(database, &fault);

    assert_non_null(live_status);
    for (int columns = 24; columns <= 90; columns++) {
        char *text;
        size_t size, lines = 0;
        FILE *out = must_open_text(&text, &size);

        status_table_print(out, live_status, (struct status_table_size){columns, 14});
        fclose(out);
        assert_contains(text, "error_us");
        assert_contains(text, "  12  silent");
        assert_contains(text, " more\n");
        for (char *rest = text; rest; lines++)
            assert_in_range(strlen(strsep(&rest, "\n")), 0, columns);
        assert_int_equal(lines, 14);
        free(text);
    }
    cJSON_Delete(live_status);
    (void)state;
}

static void await_output(struct program *program, const char *words)
{
    for (bool seen = false; !seen; usleep(10000)) {
        char *out = scratch_read(program->out_path, NULL);

        seen = strstr(out, words);
        free(out);
        assert_false(program_has_ended(program));
    }
}

static void it_follows_a_daemon_and_its_port(void **state)
{
    const char *live = scratch_path("live.db"), *link = scratch_path("sink");
    struct program daemon = program_start(MOTESYNCD("--port", link, "--db", live), NULL);

    alarm(120); /* what never comes must not hang the suite */
    while (program_run(MOTESYNC("watch", "--db", live, "--count", "1")).status)
        assert_false(program_has_ended(&daemon));
    struct program watch =
        program_start(MOTESYNC("watch", "--db", live, "--interval", "50ms"), NULL);

    await_output(&watch, "  waiting  ");
    await_output(&watch, "no run yet");
    struct program sink = program_start(
        MOTESYNC("sim", "--pty", link, "--nodes", "3", "--duration", "10d", "--speed", "300"),
        NULL);

    await_output(&watch, "  receiving  last frame ");
    await_output(&watch, "3 of 3 nodes in sync");
    assert_int_equal(program_finish(&daemon, SIGTERM).status, 0);
    await_output(&watch, "motesyncd is not running");
    program_finish(&sink, SIGTERM);
    assert_int_equal(program_finish(&watch, SIGTERM).status, 128 + SIGTERM);
    program_refuses(MOTESYNC("watch", "--db", scratch_path("none.db")), 1, "no database");
    (void)state;
}

static void it_waits_a_moment_for_a_new_database(void **state)
{
    const char *late = scratch_path("late.db");
    struct program watch = program_start(MOTESYNC("watch", "--db", late, "--count", "1"), NULL);

    (void)state;
    usleep(300000);
    assert_int_equal(symlink(database, late), 0);
    assert_contains(program_finish(&watch, 0).out, "11 of 12 nodes in sync");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pipe_gets_plain_tables_one_after_another),
        cmocka_unit_test(the_errors_are_those_of_the_last_probe),
        cmocka_unit_test(a_small_terminal_keeps_the_node_in_trouble),
        cmocka_unit_test(it_waits_a_moment_for_a_new_database),
        cmocka_unit_test(it_follows_a_daemon_and_its_port),
    };

    return cmocka_run_group_tests(tests, record, NULL);
}
