/* `motesync selftest` as a user meets it: with --emulate, and on a pty with boards behind it. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/selftest/check.h"
#include "sim/sim.h"
#include "tests/support/built_image.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static void fit_amplifier(struct sim_setup *setup)
{
    setup->as_built = false;
    setup->settings.value[SETTING_PROBE_S] = 0; /* which has the partner plugged in at once */
    setup->board.front_end = FRONT_END_CC2592;
}

static void remove_partner(struct sim_setup *setup)
{
    setup->world.loss = 1;
}

/* Carries bytes between a pty and emulated boards until the program ends. */
static struct outcome run_on(const char *image, void (*change)(struct sim_setup *setup),
                             const char *only)
{
    struct fault fault;
    struct selftest_line *line = line_open_emulated(built_image(image), change, &fault);
    const int master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);

    assert_non_null(line);
    assert_true(master >= 0 && unlockpt(master) == 0);
    struct program program =
        program_start(MOTESYNC("selftest", "--port", ptsname(master), "--only", only), NULL);
    while (!program_has_ended(&program)) {
        uint8_t bytes[LINE_READ_MAX];
        const ssize_t count = read(master, bytes, sizeof bytes);
        size_t size;

        if (count > 0)
            line->write(line, bytes, (size_t)count, &fault);
        assert_true(line->read(line, bytes, &size, &fault));
        if (write(master, bytes, size) <= 0)
            usleep(200);
    }
    close(master);
    line->close(line);
    return program_finish(&program, 0);
}

static void json_has_the_result_beside_what_we_assume(void **state)
{
    cJSON *json = program_json(MOTESYNC("selftest", "--emulate", "--only", "cycle_factor", "--only",
                                        "partner", "--format", "json"));

    (void)state;
    assert_true(cJSON_IsTrue(json_at(json, "simulated")) && cJSON_IsTrue(json_at(json, "passed")));
    assert_int_equal(cJSON_GetArraySize(json_at(json, "checks")), 2);
    assert_string_equal(json_at(json, "checks.1.name")->valuestring, "cycle_factor");
    assert_true(cJSON_IsTrue(json_at(json, "checks.1.passed")));
    assert_near(json_number(json, "checks.1.figures.factor"), CHIP_CYCLE_FACTOR, 0.01);
    assert_contains(json_at(json, "checks.1.assumed")->valuestring, "1.6 times");
    assert_contains(json_at(json, "checks.1.failure_means")->valuestring, "deadlines");
    cJSON_Delete(json);
}

static long signal_dbm(struct outcome outcome)
{
    assert_int_equal(outcome.status, 0);
    assert_contains(outcome.out, "The board is fit");
    assert_contains(outcome.out, "heard at ");
    return strtol(strstr(outcome.out, "heard at ") + strlen("heard at "), NULL, 10);
}

static void on_a_port_an_amplifiers_gain_is_taken_off_the_signal(void **state)
{
    const long bare_dbm = signal_dbm(run_on("selftest", NULL, "partner"));

    (void)state;
    assert_int_equal(signal_dbm(run_on("selftest", fit_amplifier, "partner")), bare_dbm - 10);
}

static void a_failed_check_gives_status_1(void **state)
{
    const struct outcome outcome = run_on("selftest", remove_partner, "partner");

    (void)state;
    assert_int_equal(outcome.status, 1);
    assert_contains(outcome.out, "FAIL  partner");
    assert_contains(outcome.err, "1 check failed");
}

static void a_sink_is_named_as_one(void **state)
{
    const struct outcome outcome = run_on("sink", NULL, "partner");

    (void)state;
    assert_int_equal(outcome.status, 1);
    assert_contains(outcome.err, "the board is a sink");
}

static void bad_usage_is_refused(void **state)
{
    (void)state;
    program_refuses(MOTESYNC("selftest"), 2, "--port DEVICE or --emulate");
    program_refuses(MOTESYNC("selftest", "--emulate", "--port", "x"), 2, "either");
    program_refuses(MOTESYNC("selftest", "--emulate", "--only", "runt"), 2, "mean 'runts'");
    program_refuses(MOTESYNC("selftest", "--port", "no-such-port"), 1, "no-such-port");
    program_refuses(MOTESYNC("flash", "selftest", "--id", "1", "--dry-run"), 2, "--id");
}

static double power_dbm(const char *board, const char *option)
{
    cJSON *json = program_json(
        MOTESYNC("flash", "selftest", "--dry-run", "--format=json", "--board", board, option));
    const double dbm = json_number(json, "power_dbm");

    assert_string_equal(json_at(json, "role")->valuestring, "selftest");
    cJSON_Delete(json);
    return dbm;
}

static void flash_does_not_overdrive_an_amplifier(void **state)
{
    (void)state;
    assert_near(power_dbm("generic", "--pan=1"), 4.5, 0);
    assert_near(power_dbm("cc2591", "--pan=1"), 1, 0);
    assert_near(power_dbm("e18-pa", "--pan=1"), -0.5, 0);
    assert_near(power_dbm("rfx2401", "--power=4.5"), 2.5, 0);
    assert_near(power_dbm("cc2592", "--power=-10"), -10, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(json_has_the_result_beside_what_we_assume),
        cmocka_unit_test(on_a_port_an_amplifiers_gain_is_taken_off_the_signal),
        cmocka_unit_test(a_failed_check_gives_status_1),
        cmocka_unit_test(a_sink_is_named_as_one),
        cmocka_unit_test(bad_usage_is_refused),
        cmocka_unit_test(flash_does_not_overdrive_an_amplifier),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
