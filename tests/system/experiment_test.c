/* `motesync experiment --quick`: each experiment shows the effect that it is there to show. */
#include "common/host/fault.h"
#include "tests/support/program.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#include <dirent.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *folder, *temporary;
static cJSON *results;

static double figure(const char *experiment, const char *key, const char *column)
{
    char path[160];

    snprintf(path, sizeof path, "experiments.%s.figures.%s.%s", experiment, key, column);
    return json_number(results, path);
}

#define QUIET(experiment, key) figure(experiment, key, "simulated.quiet")
#define INDOOR(experiment, key) figure(experiment, key, "simulated.indoor")

/* The emulator is too slow under the sanitizers for all of it. */
static int run_all(void **state)
{
    folder = scratch_path("all");
    results = program_json((const char *const[]){"motesync", "experiment", "all", "--quick",
                                                 "--output", folder, "--format", "json", NULL});
    (void)state;
    return 0;
}

static int free_results(void **state)
{
    cJSON_Delete(results);
    (void)state;
    return 0;
}

static void interrupts_make_stamps_late_unless_outranked_or_captured(void **state)
{
    assert_float_equal(QUIET("delay", "alone_mean_us"), 3.3, 0.08);
    /* The jitter is 0.07 us. In so short a run, the fit of the clocks adds up to as much again. */
    assert_between(QUIET("delay", "alone_std_us"), 0.06, 0.12);
    assert_float_equal(QUIET("delay", "equal_late_percent"), 10, 7);
    assert_float_equal(QUIET("delay", "lowest_late_percent"), 10, 7);
    assert_in_range(QUIET("delay", "equal_max_us"), 100, 1000);
    assert_in_range(QUIET("delay", "highest_max_us"), 3, 10);
    assert_in_range(QUIET("delay", "capture_max_us"), 3, 3);
    assert_float_equal(figure("delay", "equal_late_percent", "paper"), 13.68, 0);
    /*
     * The mean distance of two draws with a deviation of 0.07 is 0.079, and up to 0.116 with the
     * receivers' fixed shares. A quick run's 76 draws add 0.02 either way.
     */
    assert_in_range(1000 * INDOOR("probes", "probes_mean_us"), 79 - 20, 116 + 20);
    (void)state;
}

static void steady_crystals_follow_the_theory(void **state)
{
    /* Two stamps of 1 us and the jitter give a pair a deviation of 0.414 us. */
    assert_float_equal(QUIET("star", "direct_skew_error_ppb"), 15.6, 3);
    assert_float_equal(QUIET("star", "lr_skew_error_ppb"), 1.7, 0.6);
    assert_float_equal(QUIET("star", "mle_skew_error_ppb"), 1.04, 0.4);
    assert_float_equal(QUIET("star", "mle_paper_frames_per_hour"), 90, 0);
    assert_float_equal(QUIET("star", "kf_frames_per_hour"), 600, 0);
    assert_float_equal(QUIET("star", "mle_paper_convergence_s"), 200, 1);
    assert_true(QUIET("period", "period_700s_skew_error_ppb") * 10 <
                QUIET("period", "period_30s_skew_error_ppb"));
    assert_true(QUIET("period", "window_16_skew_error_ppb") * 5 <
                QUIET("period", "window_2_skew_error_ppb"));
    assert_true(QUIET("tick", "mle_at_0_125us_skew_error_ppb") * 20 <
                QUIET("tick", "mle_at_32us_skew_error_ppb"));
    (void)state;
}

static void a_late_stamp_stays_for_as_long_as_each_window(void **state)
{
    assert_int_equal(INDOOR("late", "direct_rounds"), 2);
    assert_int_equal(INDOOR("late", "lr_rounds"), 8);
    assert_int_equal(INDOOR("late", "mle_rounds"), 0);
    assert_float_equal(INDOOR("late", "direct_peak_ppb"), (200000 / 30.0), 50);
    (void)state;
}

static void the_line_ranks_the_profiles(void **state)
{
    assert_true(INDOOR("line", "precise_global_us") < INDOOR("line", "mle_pulsesync_global_us"));
    assert_true(INDOOR("line", "mle_pulsesync_global_us") < INDOOR("line", "pulsesync_global_us"));
    (void)state;
}

static void the_files_agree_with_the_output(void **state)
{
    static const char *const FILES[][2] = {
        {"all.html", "Do not quote"},
        {"all.txt", "indoor (simulated)"},
        {"figures/line-hops-indoor.pdf", "%PDF"},
        {"figures/line-global-indoor.csv", "on its boards\",pulsesync,13.7,"},
        {"all.json", "\"simulated\":\ttrue"},
    };

    for (size_t i = 0; i < COUNT_OF(FILES); i++) {
        char *path = must_format("%s/%s", folder, FILES[i][0]);
        char *text = scratch_read(path, NULL);
        cJSON *saved = cJSON_Parse(text);

        assert_contains(text, FILES[i][1]);
        assert_int_equal(cJSON_Compare(saved, results, true), strstr(path, ".json") != NULL);
        cJSON_Delete(saved);
        free(text);
        free(path);
    }
    (void)state;
}

static void only_the_seed_changes_the_figures(void **state)
{
    static const char *const RUNS[][2] = {
        {"probes", "1"}, {"late", "1"}, {"line", "1"}, {"late", "2"}};

    for (size_t i = 0; i < COUNT_OF(RUNS); i++) {
        const char *name = RUNS[i][0];
        const bool emulated = strcmp(name, "probes") == 0;
        cJSON *again = program_json((const char *const[]){
            emulated ? "motesync" : "san/motesync", "experiment", name, "--quick", "--jobs", "1",
            "--seed", RUNS[i][1], "--output", scratch_path("one"), "--format", "json", NULL});

        assert_int_equal(cJSON_Compare(json_at(json_at(again, "experiments"), name),
                                       json_at(json_at(results, "experiments"), name), true),
                         *RUNS[i][1] == '1');
        cJSON_Delete(again);
    }
    (void)state;
}

static int entries_in(const char *path)
{
    DIR *listing = opendir(path);
    int count = -2;

    assert_non_null(listing);
    while (listing && readdir(listing))
        count++;
    if (listing)
        closedir(listing);
    return count;
}

static void use_own_temporary_folder(void)
{
    setenv("TMPDIR", temporary, true);
}

static void a_signal_leaves_nothing_behind(void **state)
{
    const char *output = scratch_path("stopped");

    temporary = scratch_path("temporary");
    assert_int_equal(mkdir(temporary, 0700), 0);
    struct program program =
        program_start(MOTESYNC("experiment", "4", "--output", output), use_own_temporary_folder);

    while (!entries_in(temporary) && !program_has_ended(&program))
        usleep(1000);
    assert_int_equal(program_finish(&program, SIGTERM).status, 128 + SIGTERM);
    assert_int_equal(entries_in(temporary), 0);
    assert_int_equal(entries_in(output), 0);
    program_refuses(MOTESYNC("experiment", "stra"), 2, "star");
    program_refuses(MOTESYNC("experiment", "7", "--output", scratch_file("file", "", 0)), 1,
                    "name a folder");
    (void)state;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(interrupts_make_stamps_late_unless_outranked_or_captured),
        cmocka_unit_test(steady_crystals_follow_the_theory),
        cmocka_unit_test(a_late_stamp_stays_for_as_long_as_each_window),
        cmocka_unit_test(the_line_ranks_the_profiles),
        cmocka_unit_test(the_files_agree_with_the_output),
        cmocka_unit_test(only_the_seed_changes_the_figures),
        cmocka_unit_test(a_signal_leaves_nothing_behind),
    };

    return cmocka_run_group_tests(tests, run_all, free_results);
}
