/* Each check passes on the emulated chip, and fails once its assumption is broken there. */
#include "cli/selftest/check.h"
#include "sim/motes/emulated.h"
#include "sim/sim.h"
#include "tests/support/built_image.h"
#include "tests/support/defects.h"
#include "tests/support/test.h"

#define FRAMES 1000

static void silence_partner(struct sim_setup *setup)
{
    setup->world.loss = 1;
}

static void slow_the_link(struct sim_setup *setup)
{
    setup->world.delay_us = 4.5;
}

static void shake_the_link(struct sim_setup *setup)
{
    setup->world.jitter_us = 0.2;
}

static void fit_bad_crystals(struct sim_setup *setup)
{
    setup->world.crystal_ppm = 1000;
}

static void slow_the_cpu(struct sim_setup *setup)
{
    setup->cycle_factor = 2.1;
}

static void slow_the_cpu_to_our_limit(struct sim_setup *setup)
{
    setup->cycle_factor = 2;
}

static void remove_watch_crystal(struct sim_setup *setup)
{
    setup->sink_chip.no_watch_crystal = true;
}

static void fit_a_sluggish_crystal(struct sim_setup *setup)
{
    setup->sink_chip.crystal_start_us = 2000;
}

static const struct breakage {
    const char *check;
    const char *says; /* on failing */
    enum defect defect;
    void (*change)(struct sim_setup *setup); /* in place of a defect */
} BREAKAGES[] = {
    {"partner", "no answer", .change = silence_partner},
    {"link_delay", "4.5", .change = slow_the_link},
    {"link_jitter", "0.", .change = shake_the_link},
    {"crystals", "ppm", .change = fit_bad_crystals},
    {"append", "us before", .defect = DEFECT_FETCHES_AHEAD},
    {"underflow", " 0 were flagged", .defect = DEFECT_UNDERFLOW_IGNORED},
    {"send_if_clear", "32 of 32 when busy", .defect = DEFECT_CCA_IGNORED},
    {"refused_sends", "100.0%", .defect = DEFECT_NOISY},
    {"sent_captures", ": 0 of", .defect = DEFECT_CAPTURE_CARRIES_EARLY},
    {"received_captures", "0x00, 0 of", .defect = DEFECT_CAPTURE_CARRIES_LATE},
    {"timer_rate", "counts in", .defect = DEFECT_PERIOD_ONE_LONGER},
    {"timer_wrap", "counts in", .defect = DEFECT_WRAP_ONE_SHORT},
    {"timer_reads", "wrong", .defect = DEFECT_COUNT_CARRIES_LATE},
    {"runts", "reached", .defect = DEFECT_PASSES_RUNTS},
    {"overflow", "flagged: no", .defect = DEFECT_OVERFLOW_UNFLAGGED},
    {"fifo_leftovers", "left bytes", .defect = DEFECT_LEAVES_A_BYTE},
    {"fifo_counts", "were wrong", .defect = DEFECT_MISREADS_FIFO},
    {"noise_floor", "-82.0 dBm", .defect = DEFECT_NOISY},
    {"cycle_factor", "2.10", .change = slow_the_cpu},
    {"flash_size", "32 KB", .defect = DEFECT_SMALL_FLASH},
    {"flash_writes", "0 bytes wrong", .defect = DEFECT_FLASH_DEAFENS},
    {"random_bits", "differ", .defect = DEFECT_RANDOM_BITS_SLOW},
    {"temperature", " C", .defect = DEFECT_SENSOR_READS_HOT},
    {"cipher", "0 of 4", .defect = DEFECT_AES_SLOW},
    {"watch_crystal", "none runs", .change = remove_watch_crystal},
    {"wake_time", "up to 21", .change = fit_a_sluggish_crystal},
    {"edge_jitter", "ns rms", .defect = DEFECT_EDGES_JITTER},
    {"sleep_bias", "ns for each", .defect = DEFECT_SLEEP_GAINS},
};

static struct selftest_line *begin(struct selftest_session *session,
                                   const struct breakage *breakage)
{
    struct fault fault;
    struct selftest_line *line =
        line_open_emulated(built_image("selftest"), breakage->change, &fault);

    assert_non_null(line);
    if (!breakage->change)
        defect_inject(emulated_chip(line_emulated_sim(line)->motes), breakage->defect);
    assert_true(session_open(session, line));
    session->frames = FRAMES;
    return line;
}

static struct finding run(const struct check *check, struct selftest_session *session)
{
    struct finding finding = check_run(check, session);

    cJSON_Delete(finding.figures);
    if (session->broken)
        fail_msg("%s: %s", check->name, session->fault.text);
    return finding;
}

static void all_pass_even_at_half_speed(void **state)
{
    struct selftest_session session;
    struct selftest_line *line =
        begin(&session, &(struct breakage){.change = slow_the_cpu_to_our_limit});

    (void)state;
    for (size_t i = 0; check_at(i); i++) {
        const struct finding finding = run(check_at(i), &session);

        if (!finding.passed)
            fail_msg("%s: %s", check_at(i)->name, finding.result);
    }
    assert_true(session_measure(&session, MEASURE_IDENTITY, 0).identity.partner_answers);
    assert_int_equal(chip_usage(emulated_chip(line_emulated_sim(line)->motes)).watchdog_resets, 0);
    line->close(line);
}

static void each_fails_when_its_assumption_is_broken(void **state)
{
    (void)state;
    for (size_t i = 0; check_at(i); i++) {
        const struct breakage *breakage = BREAKAGES;
        struct selftest_session session;

        while (strcmp(breakage->check, check_at(i)->name) != 0)
            if (++breakage == BREAKAGES + COUNT_OF(BREAKAGES))
                fail_msg("nothing here breaks %s", check_at(i)->name);

        struct selftest_line *line = begin(&session, breakage);
        const struct finding finding = run(check_at(i), &session);
        if (finding.passed)
            fail_msg("%s passed: %s", breakage->check, finding.result);
        assert_contains(finding.result, breakage->says);
        line->close(line);
    }
}

static void a_board_that_dies_fails_its_check(void **state)
{
    struct selftest_session session;
    struct selftest_line *line = begin(&session, &(struct breakage){.change = silence_partner});

    (void)state;
    assert_contains(run(check_named("link_delay"), &session).result, "no second board");
    sim_power(line_emulated_sim(line)->motes, false);
    const struct finding finding = run(check_named("timer_reads"), &session);
    assert_false(finding.passed);
    assert_contains(finding.result, "stopped answering");
    sim_power(line_emulated_sim(line)->motes, true);
    assert_true(run(check_named("cycle_factor"), &session).passed);
    line->close(line);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_pass_even_at_half_speed),
        cmocka_unit_test(each_fails_when_its_assumption_is_broken),
        cmocka_unit_test(a_board_that_dies_fails_its_check),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
