/* `motesync estimate` as a user runs it. */
#include "common/host/options.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"
#include "tests/support/trace_file.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#define HEADING "link,round,method,time_s,skew_ppb,prediction_error_ns,used,rejected"

static int pipe_ends[2];

static const char *save(struct trace_file *file)
{
    const char *path = scratch_file("trace.csv", file->text, file->size);

    free(file->text);
    return path;
}

/* 10 ppm and 0.2 more each round: W = 2 falls 2 us short, and a line through 8 rounds 15 us. */
static const char *write_ramp(const char *name, int rounds)
{
    struct trace_file file = {0};

    trace_file_add(&file, "node,sender_us,receiver_us\n");
    for (int i = 0; i < rounds; i++)
        trace_file_add(&file, "%s,%d,%d\n", name, 1000 + 10000000 * i, 5000 + 10000100 * i + i * i);
    return save(&file);
}

static void csv_has_a_row_for_each_round_and_method(void **state)
{
    const char *path = write_ramp("7", 3);
    struct outcome outcome =
        program_run(MOTESYNC("estimate", path, "--format", "csv", "--method", "direct,lr"));

    (void)state;
    assert_int_equal(outcome.status, 0);
    assert_string_equal(outcome.out, HEADING "\n7,0,direct,0.000000,,,1,0\n"
                                             "7,0,lr,0.000000,,,1,0\n"
                                             "7,1,direct,10.000000,10100.000,,1,0\n"
                                             "7,1,lr,10.000000,10100.000,,1,0\n"
                                             "7,2,direct,20.000000,10300.000,2000.000,1,0\n"
                                             "7,2,lr,20.000000,10200.000,2000.000,1,0\n");
    assert_contains(outcome.err, "3 rows used, 0 skipped, 0 rejected");

    outcome = program_run(MOTESYNC("estimate", path, "--format", "csv", "--detail"));
    assert_contains(outcome.out, HEADING ",skew_bound_ppb,prediction_bound_ns,segment,restarted\n");
    assert_contains(outcome.out, "7,2,kf,");
}

static void json_scores_each_method(void **state)
{
    const char *path = write_ramp("a", 30);
    cJSON *json = program_json(MOTESYNC("estimate", path, "--format", "json"));

    (void)state;
    assert_near(json_number(json, "rows.used"), 30, 0);
    assert_near(json_number(json, "links.0.segments.0.skew_ppb"), 12900, 0.001);
    assert_near(json_number(json, "links.0.residual_std_us"), 69.25, 0.01);
    assert_near(json_number(json, "links.0.allan.0.interval_s"), 10, 0);
    assert_near(json_number(json, "links.0.allan.0.deviation_ppb"), 141.421, 0.001);
    assert_int_equal(cJSON_GetArraySize(json_at(json, "links.0.methods")), METHOD_COUNT);
    assert_near(json_number(json, "links.0.methods.mle.scored"), 20, 0);
    assert_near(json_number(json, "links.0.methods.mle.prediction_error_us.mean"), 2, 0.002);
    assert_near(json_number(json, "links.0.methods.lr.prediction_error_us.max"), 15, 0.002);
    cJSON_Delete(json);

    json = program_json(MOTESYNC("estimate", path, "--format", "json", "--method", "lr", "--window",
                                 "2", "--warmup", "0", "--period", "20s"));
    assert_near(json_number(json, "rows.reasons.beyond_burst"), 15, 0);
    assert_near(json_number(json, "links.0.methods.lr.scored"), 13, 0);
    assert_near(json_number(json, "links.0.methods.lr.prediction_error_us.mean"), 8, 0.002);
    cJSON_Delete(json);
}

static void a_restart_is_reported(void **state)
{
    struct trace_file file = {0};

    (void)state;
    for (int i = 0; i < 50; i++)
        trace_file_add(&file, "1 2 %d %d\n", 100000 * (i < 10 ? i + 1 : i - 9),
                       100000 * (i + 1) + (i < 40 ? 0 : 20));

    const struct outcome outcome =
        program_run(MOTESYNC("estimate", save(&file), "--sender", "3", "--receiver", "4", "--link",
                             "1,2", "--hz", "1000", "--bits", "32"));
    assert_contains(outcome.out, "1->2  sender");
    assert_contains(outcome.err, "line 11: on link 1->2 the sender restarted or changed");
    assert_contains(outcome.err, "an estimator started afresh: 1;");
}

/* 10 rows a second on counters of 16 bits at 1 MHz, which wrap once or twice between rows. */
static void hidden_wraps_get_a_warning_or_a_host(void **state)
{
    struct trace_file file = {0};

    (void)state;
    trace_file_add(&file, "host,sender_us,receiver_us\n");
    for (int i = 1; i <= 60; i++)
        trace_file_add(&file, "10:00:%06.3f,%d,%d\n", i * 0.1 + i % 3 * 0.004, i * 100000 % 65536,
                       i * 100002 % 65536);

    const char *path = save(&file);
    cJSON *json = program_json(MOTESYNC("estimate", path, "--bits", "16", "--format", "json"));
    assert_contains(json_at(json, "warnings.0")->valuestring, "could hide a wrap");
    assert_true(cJSON_IsFalse(json_at(json, "links.0.segments.0.wraps_confirmed")));
    assert_true(cJSON_IsNull(json_at(json, "links.0.methods.auto.skew_bound_ppb")));
    cJSON_Delete(json);

    json = program_json(
        MOTESYNC("estimate", path, "--bits", "16", "--host", "host", "--format", "json"));
    assert_int_equal(cJSON_GetArraySize(json_at(json, "warnings")), 0);
    assert_near(json_number(json, "links.0.segments.0.skew_ppb"), 20000, 0.001);
    cJSON_Delete(json);
    assert_null(strstr(
        program_run(MOTESYNC("estimate", path, "--bits", "16", "--no-missed-wraps")).err, "wrap"));
}

/* The offset moves for 25 rows and then sticks; one row is late. */
static void a_summary_counts_the_rows_in_its_line(void **state)
{
    struct trace_file file = {0};

    (void)state;
    trace_file_add(&file, "seq,receiver_us\n");
    for (int i = 0; i < 80; i++)
        trace_file_add(&file, "%d,%d\n", i + 1,
                       i * 3000000 + (i < 25 ? 900 - 30 * i + i * i * i % 23 : 150) +
                           (i == 70) * 900);

    cJSON *json = program_json(MOTESYNC("estimate", save(&file), "--sender", "seq", "--hz",
                                        "0.33333,1e6", "--format", "json"));
    assert_near(json_number(json, "links.0.segments.0.pairs"), 79, 0);
    assert_near(json_number(json, "links.0.segments.0.outliers"), 1, 0);
    assert_between(json_number(json, "links.0.segments.0.skew_ppb"), -2600, -2300);
    assert_contains(json_at(json, "warnings.0")->valuestring, "line 27: the offset stands still");
    cJSON_Delete(json);
}

static void names_stay_text(void **state)
{
    const char *path = write_ramp("\"=A1,\x1B[2J\"\"\"", 3);
    cJSON *json = program_json(MOTESYNC("estimate", path, "--format", "json"));

    (void)state;
    assert_string_equal(json_at(json, "links.0.link")->valuestring, "=A1,\x1B[2J\"");
    cJSON_Delete(json);
    assert_contains(program_run(MOTESYNC("estimate", path, "--format", "csv")).out,
                    "\n\"'=A1,\\x1b[2J\"\"\",0,");
    assert_null(strchr(program_run(MOTESYNC("estimate", path)).out, '\x1B'));
}

static void read_from_pipe(void)
{
    dup2(pipe_ends[0], STDIN_FILENO);
}

static void results_come_while_the_input_is_open(void **state)
{
    char *text = scratch_read(write_ramp("a", 12), NULL);
    bool seen = false;

    (void)state;
    assert_int_equal(pipe2(pipe_ends, O_CLOEXEC), 0);
    struct program program =
        program_start(MOTESYNC("estimate", "-", "--format", "csv"), read_from_pipe);
    assert_int_equal(write(pipe_ends[1], text, strlen(text)), strlen(text));
    free(text);
    for (int tries = 0; !seen && tries < 6000; tries++) {
        text = scratch_read(program.out_path, NULL);
        seen = strstr(text, "a,11,kf,");
        free(text);
        usleep(10000);
    }
    close(pipe_ends[0]);
    close(pipe_ends[1]);
    assert_int_equal(program_finish(&program, 0).status, 0);
    assert_true(seen);
}

static void bad_input_gets_one_line(void **state)
{
    const char *path = write_ramp("a", 3);

    (void)state;
    program_refuses(MOTESYNC("estimate", scratch_path("absent.csv")), 1, "No such file");
    program_refuses(MOTESYNC("estimate", "."), 1, "Is a directory");
    program_refuses(MOTESYNC("estimate", "-"), 1, "standard input: the file is empty");
    program_refuses(MOTESYNC("estimate"), EXIT_USAGE, "TRACE is missing");
    program_refuses(MOTESYNC("estimate", path, "--format", "csv", "--sender", "tx"), 1,
                    "trace.csv: line 1: no column 'tx'");
    program_refuses(MOTESYNC("estimate", path, "--method", "mel"), EXIT_USAGE, "'mle'?");
    program_refuses(MOTESYNC("estimate", path, "--bits", "65"), EXIT_USAGE, "8 to 64");
    program_refuses(MOTESYNC("estimate", path, "--hz", "32,768"), EXIT_USAGE, "no commas");
    program_refuses(MOTESYNC("estimate", path, "--hz", "1", "--unit", "s"), EXIT_USAGE, "give one");
    program_refuses(MOTESYNC("estimate", path, "--detail"), EXIT_USAGE, "--format csv");
    program_refuses(MOTESYNC("estimate", path, "--sender", "2", "--interval", "1s"), EXIT_USAGE,
                    "give one");
    program_refuses(MOTESYNC("estimate", path, "--sender=tx", "--warmup", "3"), 1,
                    "trace.csv --warmup 3 --sender sender_us --receiver receiver_us");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(csv_has_a_row_for_each_round_and_method),
        cmocka_unit_test(json_scores_each_method),
        cmocka_unit_test(a_restart_is_reported),
        cmocka_unit_test(hidden_wraps_get_a_warning_or_a_host),
        cmocka_unit_test(a_summary_counts_the_rows_in_its_line),
        cmocka_unit_test(names_stay_text),
        cmocka_unit_test(results_come_while_the_input_is_open),
        cmocka_unit_test(bad_input_gets_one_line),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
