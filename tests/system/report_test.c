/* `motesync report` and `estimate --report`. `make browser-test` checks how the pages look. */
#include "cli/report/page.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <sqlite3.h>
#include <stdlib.h>
#include <unistd.h>

/* The build without sanitizers, for work that is long or not under test. */
#define FAST(...) ((const char *const[]){"motesync", __VA_ARGS__, NULL})

static const char *database, *witness;
static char hostile[96];

static const char *succeed(const char *const *argv)
{
    const struct outcome outcome = program_run(argv);

    if (outcome.status)
        fail_msg("%s ended with %d: %s", argv[1], outcome.status, outcome.err);
    return outcome.out;
}

static size_t count_of(const char *text, const char *part)
{
    size_t count = 0;

    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

static char *read_in(const char *folder, const char *name)
{
    char *path = must_format("%s/%s", folder, name);
    char *text = scratch_read(path, NULL);

    free(path);
    return text;
}

static int record(void **state)
{
    database = scratch_path("runs.db");
    witness = scratch_path("w");
    snprintf(hostile, sizeof hostile, "=<img>\"'`touch %s`\n", witness);
    succeed(FAST("sim", "--db", database, "--nodes", "3", "--topology", "line", "--name", hostile));
    succeed(FAST("sim", "--db", database, "--nodes", "4", "--world", "harsh", "--profile", "mle",
                 "--set", "period=30s", "--event", "30m:kill:3", "--event", "40m:reboot:4"));
    succeed(FAST("sim", "--db", database, "--nodes", "1", "--duration", "5m"));
    succeed(FAST("sim", "--db", database, "--nodes", "2", "--duration", "25s"));
    (void)state;
    return 0;
}

static void a_sound_run_has_the_figures_of_errors_and_no_warning(void **state)
{
    cJSON *errors = program_json(
        FAST("errors", "--db", database, "--run", "1", "--from", "10m", "--format", "json"));
    char text[PAGE_FIGURE_SIZE];
    char *headline = must_format("global error, mean</dt><dd>%s µs",
                                 page_figure(text, json_number(errors, "global_us.mean")));
    const char *page = succeed(
        MOTESYNC("report", "--db", database, "--run", "1", "--from", "10m", "--output", "-"));

    assert_contains(page, headline);
    assert_contains(page, "Simulated data");
    assert_contains(page, "Nothing looks wrong");
    assert_int_equal(count_of(page, "class=\"warning\""), 0);
    assert_int_equal(count_of(page, "<svg"), 13 + 3);
    assert_int_equal(count_of(page, "(simulated)</figcaption>"), 13 + 3);
    free(headline);
    cJSON_Delete(errors);
    (void)state;
}

static void what_is_wrong_is_said(void **state)
{
    const char *page = succeed(MOTESYNC("report", "--db", database, "--run", "2", "--output", "-"));

    assert_contains(page, "Node 3 fell silent at ");
    assert_contains(page, "Nodes 1, 2, 3 and 4 had heavy loss");
    assert_contains(page, "Node 4 restarted");
    assert_contains(page, "Many stamps were late: ");
    assert_in_range(strtol(strstr(page, "were late: ") + strlen("were late: "), NULL, 10), 10, 16);

    page = succeed(MOTESYNC("report", "--db", database, "--output", "-"));
    assert_contains(page, "No two nodes were synchronised");
    assert_contains(page, "too little data for this plot");
    (void)state;
}

static void runs_overlay_and_their_names_stay_text(void **state)
{
    const char *folder = scratch_path("figures");
    const char *page = succeed(MOTESYNC("report", "--db", database, "--run", "1,2", "--to", "10m",
                                        "--output", "-", "--figures", folder));
    char *picture = read_in(folder, "hops.pdf"), *data = read_in(folder, "hops.csv");

    assert_null(strstr(page, "<img"));
    assert_contains(page, "Run 1: =&#60;img&#62;&#34;&#39;`touch ");
    assert_int_equal(access(witness, F_OK), -1);
    assert_memory_equal(picture, "%PDF", 4);
    assert_int_equal(count_of(data, "Error by hop (simulated),\"run 1: =<img>"), 2);
    assert_int_equal(count_of(data, "Error by hop (simulated),run 2: custom,1,"), 1);
    free(picture);
    free(data);
    (void)state;
}

/* No board has run, so a measured run is a simulated one without its notes and its truth. */
static void only_simulated_runs_are_called_so(void **state)
{
    const char *mixed = scratch_path("mixed.db");
    sqlite3 *db;

    succeed(FAST("backup", "--db", database, mixed));
    assert_int_equal(sqlite3_open(mixed, &db), SQLITE_OK);
    assert_int_equal(sqlite3_exec(db,
                                  "DELETE FROM note WHERE run = 1; DELETE FROM truth WHERE run = 1",
                                  NULL, NULL, NULL),
                     SQLITE_OK);
    sqlite3_close(db);
    const char *page = succeed(MOTESYNC("report", "--db", mixed, "--run", "1", "--output", "-"));

    assert_contains(page, "Measured data");
    assert_null(strcasestr(page, "simulat"));
    page = succeed(MOTESYNC("report", "--db", mixed, "--run", "1,4", "--output", "-"));
    assert_contains(page, "Some of these runs are simulated");
    assert_contains(page, "run 4 (simulated): precise");
    (void)state;
}

static void a_month_is_small_and_keeps_its_peak(void **state)
{
    const char *month = scratch_path("month.db"), *folder = scratch_path("figures");
    double peak_us = 0;

    succeed(FAST("sim", "--db", month, "--nodes", "2", "--duration", "30d", "--profile",
                 "pulsesync", "--set", "period=10m", "--set", "probe_interval=60s", "--set",
                 "late=0.001"));
    cJSON *errors = program_json(FAST("errors", "--db", month, "--format", "json"));
    assert_in_range(strlen(succeed(FAST("report", "--db", month, "--output", "-", "--figures",
                                        folder, "--figure-format", "png"))),
                    1, 500000);
    char *data = read_in(folder, "global-time.csv");

    assert_in_range(count_of(data, "\n"), 600, 800); /* measured, then true */
    for (char *rest = strchr(data, '\n'), *end; (end = strstr(rest, ",time (days)"));
         rest = end + 1) {
        *end = '\0';
        const double high_us = strtod(strrchr(rest, ',') + 1, NULL);

        peak_us = high_us > peak_us ? high_us : peak_us;
    }
    assert_float_equal(peak_us, json_number(errors, "global_us.max"), 0.001);
    cJSON_Delete(errors);
    free(data);
    (void)state;
}

static void a_trace_has_the_figures_of_estimate(void **state)
{
    const char *output = scratch_path("trace.html");
    char *rows, text[PAGE_FIGURE_SIZE];
    size_t size;
    FILE *out = must_open_text(&rows, &size);

    fputs("node,sender_us,receiver_us\n", out);
    for (long i = 1; i <= 100; i++)
        fprintf(out, "<b>`id`,%ld,%ld\n", i * 1000000, i * 1000020 + i * i % 7);
    fclose(out);
    cJSON *summary =
        program_json(MOTESYNC("estimate", scratch_file("trace.csv", rows, size), "--method", "lr",
                              "--format", "json", "--report", output));
    char *page = scratch_read(output, NULL);
    char *headline = must_format(
        "mean</dt><dd>%s µs",
        page_figure(text, json_number(summary, "links.0.methods.lr.prediction_error_us.mean")));

    assert_contains(page, headline);
    assert_contains(page, "Link &#60;b&#62;`id`");
    assert_int_equal(count_of(page, "<svg"), 7);
    free(headline);
    free(page);
    free(rows);
    cJSON_Delete(summary);
    (void)state;
}

static void without_gnuplot(void)
{
    setenv("PATH", "/nonexistent", true);
}

static void refusals_leave_every_file_as_it_was(void **state)
{
    const char *output = scratch_path("page.html"), *empty = scratch_path("empty.db");
    struct program blind =
        program_start(MOTESYNC("report", "--db", database, "--output", output), without_gnuplot);
    const struct outcome outcome = program_finish(&blind, 0);

    assert_int_equal(outcome.status, 1);
    assert_contains(outcome.err, "apt install gnuplot-nox");
    program_run(MOTESYNCD("--replay", scratch_file("nothing", "", 0), "--db", empty));
    program_refuses(MOTESYNC("report", "--db", empty, "--output", output), 1, "empty.db");
    program_refuses(MOTESYNC("report", "--db", database, "--run", "3", "--output", output), 1,
                    "only one node");
    program_refuses(MOTESYNC("report", "--db", database, "--from", "2h", "--output", output), 1,
                    "earlier --from");
    program_refuses(MOTESYNC("report", "--db", database, "--run", "1,2,3,4,5,6,7"), 2, "at most 6");
    program_refuses(MOTESYNC("report", "--db", database, "--output", database), 1, "no HTML page");
    program_refuses(MOTESYNC("estimate", database, "--report", database), 1, "no HTML page");
    program_refuses(MOTESYNC("report", "--db", database, "--output", output, "--figures", database),
                    1, "name a folder");
    assert_int_equal(access(output, F_OK), -1);
    succeed(FAST("check", "--db", database));
    (void)state;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sound_run_has_the_figures_of_errors_and_no_warning),
        cmocka_unit_test(what_is_wrong_is_said),
        cmocka_unit_test(runs_overlay_and_their_names_stay_text),
        cmocka_unit_test(only_simulated_runs_are_called_so),
        cmocka_unit_test(a_month_is_small_and_keeps_its_peak),
        cmocka_unit_test(a_trace_has_the_figures_of_estimate),
        cmocka_unit_test(refusals_leave_every_file_as_it_was),
    };

    return cmocka_run_group_tests(tests, record, NULL);
}
