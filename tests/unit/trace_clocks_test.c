/* What a trace's clocks do: wraps, restarts, stale stamps, coarse ticks; and how rounds are cut. */
#include "common/host/rng.h"
#include "tests/support/test.h"
#include "tests/support/trace_file.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#define SKEW 20e-6
#define STEP_S 0.5
#define COUNTS "sender,receiver\n"

/* Two counters; a test moves them between rows. */
struct clocks {
    double hz[TRACE_SIDES];
    int bits[TRACE_SIDES];
    double time_s, origin_s[TRACE_SIDES];
    double skew, jitter_s;
    bool has_rounds, is_signed;
    struct rng rng;
};

static struct trace_file file;

static struct clocks start(double hz, int bits)
{
    trace_file_add(&file, COUNTS);
    return (struct clocks){{hz, hz},
                           {bits, bits},
                           .origin_s = {3.1, 7.7},
                           .skew = SKEW,
                           .rng = rng_seeded(1, 0),
                           .jitter_s = 50e-9};
}

static void number_rounds(struct clocks *clocks)
{
    file.size = 0;
    trace_file_add(&file, "round," COUNTS);
    clocks->has_rounds = true;
}

static void add_row(struct clocks *clocks, double late_s)
{
    const double gained_s =
        clocks->time_s * clocks->skew + late_s + clocks->jitter_s * rng_gaussian(&clocks->rng);

    if (clocks->has_rounds)
        trace_file_add(&file, "%.0f,", floor(clocks->time_s / STEP_S));
    for (int side = 0; side < TRACE_SIDES; side++) {
        const double time_s = clocks->origin_s[side] + clocks->time_s + side * gained_s;
        int64_t count = (int64_t)floor(time_s * clocks->hz[side]);

        if (clocks->bits[side]) {
            const int64_t wrap = INT64_C(1) << clocks->bits[side];

            count &= wrap - 1;
            count -= clocks->is_signed && count >= wrap / 2 ? wrap : 0;
        }
        trace_file_add(&file, "%" PRId64 "%c", count, side ? '\n' : ',');
    }
}

static void add_rows(struct clocks *clocks, int count)
{
    for (int i = 0; i < count; i++) {
        add_row(clocks, 0);
        clocks->time_s += STEP_S;
    }
}

static struct trace_setup setup_of(const struct clocks *clocks)
{
    return (struct trace_setup){.hz = {clocks->hz[0], clocks->hz[1]},
                                .bits = {clocks->bits[0], clocks->bits[1]}};
}

static const struct trace_link *expect_segments(struct trace_setup setup, size_t count)
{
    const struct trace_link *link = trace_file_accepted(&file, setup)->links[0];

    assert_int_equal(link->segment_count, count);
    return link;
}

static void wrapped_counters_give_what_wide_ones_do(void **state)
{
    char *wide = NULL;

    (void)state;
    for (int form = 0; form < 3; form++) {
        struct clocks clocks = start(63.8976e9, form ? 40 : 0);

        clocks.is_signed = form == 2;
        add_rows(&clocks, 60);
        clocks.time_s += 12; /* most of a wrap */
        add_rows(&clocks, 60);
        clocks.time_s += 15; /* so much of one that only the drift tells it from a step back */
        add_rows(&clocks, 60);

        const struct trace_file_result *result = trace_file_run(&file, setup_of(&clocks));
        assert_non_null(result->trace);
        assert_near(result->trace->links[0]->segments->fit.line.skew, SKEW, 1e-9);
        if (!wide)
            wide = must_format("%s", result->rounds);
        assert_string_equal(result->rounds, wide);
    }
    free(wide);
}

static void the_two_counters_may_differ(void **state)
{
    struct clocks clocks = start(1e6, 0);

    (void)state;
    clocks.hz[TRACE_RECEIVER] = 32768;
    clocks.bits[TRACE_RECEIVER] = 12; /* four wraps a row */
    add_rows(&clocks, 2000);
    assert_near(expect_segments(setup_of(&clocks), 1)->segments->fit.line.skew, SKEW, 5e-9);
}

static void an_undeclared_wrap_is_refused(void **state)
{
    (void)state;
    for (int form = 0; form < 3; form++) {
        struct clocks clocks = start(1e6, 24);

        clocks.is_signed = form == 1;
        if (form == 2)
            clocks.origin_s[TRACE_RECEIVER] = clocks.origin_s[TRACE_SENDER]; /* both in one row */
        add_rows(&clocks, 40);
        trace_file_refused(&file, (struct trace_setup){.hz = {1e6, 1e6}}, "give --bits 24");
    }
}

static struct trace_setup write_long_gap(int bits, bool has_rounds)
{
    struct clocks clocks = start(1e6, bits);

    if (has_rounds)
        number_rounds(&clocks);
    add_rows(&clocks, 50);
    clocks.time_s += round(ldexp(2e-6, bits)) + 6;
    add_rows(&clocks, 50);
    return setup_of(&clocks);
}

/* The drift of two wraps is 0.7 ms with 24 bits; with 32 it is enough to pass for a restart. */
static void unseen_wraps_are_counted_by_rounds_or_refused(void **state)
{
    (void)state;
    for (int bits = 24; bits <= 32; bits += 8) {
        const struct trace_link *link = expect_segments(write_long_gap(bits, true), 1);

        assert_near(link->segments->duration_s, bits == 24 ? 89.5 : 8645.5, 1e-5);
        assert_near(link->segments->fit.line.skew, SKEW, 5e-9);
        trace_file_refused(&file, write_long_gap(bits, false), "line 52: the counters wrap every");

        struct trace_setup setup = write_long_gap(bits, false);
        setup.split_gaps = true;
        assert_int_equal(expect_segments(setup, 2)->segments[1].cause, TRACE_CAUSE_GAP);
    }
}

static void a_row_out_of_order_adds_no_wrap(void **state)
{
    struct clocks clocks = start(1e6, 24);

    (void)state;
    add_rows(&clocks, 30);
    clocks.time_s -= 1.25;
    add_row(&clocks, 0);
    clocks.time_s += 1.25;
    add_rows(&clocks, 30);
    assert_near(expect_segments(setup_of(&clocks), 1)->segments->duration_s, 29.5, 1e-5);
}

static void restarts_are_told_apart_and_start_afresh(void **state)
{
    (void)state;
    for (int bits = 0; bits <= 32; bits += 32) {
        struct clocks clocks = start(1048576, bits);

        add_rows(&clocks, 40);
        clocks.origin_s[TRACE_SENDER] = 0.8 - clocks.time_s;
        clocks.skew = -SKEW;
        add_rows(&clocks, 40);
        clocks.origin_s[TRACE_RECEIVER] = 0.3 - clocks.time_s;
        add_rows(&clocks, 40);
        clocks.origin_s[TRACE_SENDER] += 900; /* another sender */
        add_rows(&clocks, 40);
        clocks.origin_s[TRACE_SENDER] = clocks.origin_s[TRACE_RECEIVER] = 1 - clocks.time_s;
        add_rows(&clocks, 2);

        const struct trace_link *link = expect_segments(setup_of(&clocks), 5);
        const enum trace_cause causes[] = {TRACE_CAUSE_START, TRACE_CAUSE_SENDER,
                                           TRACE_CAUSE_RECEIVER, TRACE_CAUSE_SENDER,
                                           TRACE_CAUSE_BOTH};
        for (int i = 0; i < 5; i++) {
            assert_int_equal(link->segments[i].cause, causes[i]);
            assert_int_equal(link->segments[i].first_line, 2 + 40 * i);
        }
        assert_near(link->segments[0].fit.line.skew, SKEW, 50e-9);
        assert_near(link->segments[1].fit.line.skew, -SKEW, 50e-9);
        assert_near(link->segments[2].start_s, 40, 0.01);
        assert_true(link->scorer.score[METHOD_MLE].prediction_error_ns.max < 5000);
    }
}

static void stale_stamps_are_rejected_even_first_or_in_twos(void **state)
{
    struct clocks clocks = start(1e6, 32);

    (void)state;
    number_rounds(&clocks);
    for (int row = 0; row < 40; row++) {
        add_row(&clocks, row == 0 || row == 20 || row == 21 || row == 39 ? -STEP_S : 0);
        clocks.time_s += STEP_S;
    }

    const struct trace_file_result *result = trace_file_run(&file, setup_of(&clocks));
    assert_int_equal(result->trace->links[0]->segment_count, 1);
    assert_int_equal(result->trace->counts.rows[TRACE_REJECTED_OUTLIER], 4);
    assert_int_equal(result->trace->links[0]->rounds, 40);
    assert_contains(result->rounds, "nan 0 1\ntrace 21 ");
}

/* Up to a second, which the estimators can hold only in a larger unit. */
static void the_limit_for_a_restart_follows_the_jitter(void **state)
{
    static const double JITTERS_S[] = {0.008, 0.3};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(JITTERS_S); i++) {
        struct clocks clocks = start(1e6, 0);

        clocks.jitter_s = JITTERS_S[i];
        for (int row = 0; row < 600; row++, clocks.time_s += 10) {
            clocks.origin_s[TRACE_RECEIVER] += row == 300 ? 40 * JITTERS_S[i] : 0;
            add_row(&clocks, 0);
        }

        const struct trace_link *link = expect_segments(setup_of(&clocks), 2);
        assert_int_equal(link->segments[0].pairs, 300);
        assert_int_equal(link->segments[1].pairs, 300);
        assert_near(link->segments->fit.line.skew, SKEW, JITTERS_S[i] / 4000);
        assert_true(link->scorer.score[METHOD_MLE].prediction_error_ns.count > 550);
    }
}

static void late_stamps_in_a_row_are_no_restart_and_a_small_step_is_counted(void **state)
{
    struct clocks clocks = start(1e6, 0);

    (void)state;
    for (int row = 0; row < 100; row++, clocks.time_s += STEP_S)
        add_row(&clocks, (row >= 30 && row < 35 ? 0.05 : 0) + (row >= 70 ? 0.001 : 0));

    const struct trace_segment *segment = expect_segments(setup_of(&clocks), 1)->segments;
    assert_int_equal(segment->pairs, 95);
    assert_int_equal(segment->fit.steps.count, 1);
    assert_int_equal(segment->fit.steps.first_line, 72);
}

static void periods_take_their_first_pairs(void **state)
{
    struct clocks clocks = start(1e9, 0);
    struct trace_setup setup = setup_of(&clocks);

    (void)state;
    clocks.jitter_s = clocks.origin_s[TRACE_SENDER] = 0;
    add_rows(&clocks, 41); /* the last starts period 2 */
    clocks.time_s = 40;
    add_rows(&clocks, 4);
    setup.period_s = 10;
    setup.burst = 3;

    const struct trace_file_result *result = trace_file_run(&file, setup);
    assert_int_equal(result->trace->counts.rows[TRACE_USED], 10);
    assert_int_equal(result->trace->counts.rows[TRACE_SKIPPED_SURPLUS], 35);
    assert_contains(result->rounds, " 1 0\ntrace 4 ");
}

static void the_tick_is_found(void **state)
{
    static const double TICKS_NS[] = {4000, 1e9 / 32768, 31.25, 1};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(TICKS_NS); i++) {
        struct rng rng = rng_seeded(2, i);

        trace_file_add(&file, "sender_s,receiver_ns\n");
        for (int second = 1; second <= 100; second++) {
            const double time_ns = second * 1.0000123e9 + 100 * rng_gaussian(&rng);

            trace_file_add(&file, "%d,%.0f\n", second, floor(time_ns / TICKS_NS[i]) * TICKS_NS[i]);
        }

        const struct trace_link *link = expect_segments((struct trace_setup){0}, 1);
        assert_near(link->tick_s * 1e9, TICKS_NS[i], 1e-6);
        /* The estimators lose no round when they are told. */
        assert_int_equal(link->scorer.score[METHOD_MLE].prediction_error_ns.count, 98);
    }
}

static void no_round_depends_on_later_rows(void **state)
{
    char *shorter = must_format("%s", "");

    (void)state;
    for (int rows = 3; rows < 30; rows++) {
        struct clocks clocks = start(32768, 0);

        for (int row = 0; row < rows; row++, clocks.time_s += STEP_S)
            add_row(&clocks, row % 7 == 6 ? 300e-6 : 0);

        const char *rounds = trace_file_run(&file, setup_of(&clocks))->rounds;
        assert_true(strlen(rounds) > strlen(shorter));
        assert_memory_equal(rounds, shorter, strlen(shorter));
        free(shorter);
        shorter = must_format("%s", rounds);
    }
    free(shorter);
}

/* White noise of deviation s in the offset has an Allan deviation of sqrt(3) s / interval. */
static void the_summary_sees_through_late_stamps(void **state)
{
    (void)state;
    for (int burst = 1; burst <= 5; burst += 4) {
        struct clocks clocks = start(1e9, 0);
        struct allan_point points[ALLAN_OCTAVES];

        for (int row = 0; row < 6000; row++) {
            const int round = row / burst;
            const bool late = rng_uniform(&clocks.rng, 0, 1) < 0.05;

            clocks.time_s = round * STEP_S + row % burst * 0.0002;
            add_row(&clocks, late ? rng_uniform(&clocks.rng, 1e-6, 909e-6) : 0);
        }

        const struct trace_link *link = expect_segments(setup_of(&clocks), 1);
        const struct trace_fit *fit = &link->segments->fit.line;
        assert_near(fit->skew, SKEW, 2e-11);
        assert_near(sqrt(fit->squares / fit->count), 50e-9, 3e-9);
        assert_true(allan_points(&link->stability.allan, points) > 6);
        for (int i = 0; i < 3; i++) {
            assert_near(points[i].interval_s, ldexp(STEP_S, i), 1e-3);
            assert_near(points[i].deviation * points[i].interval_s, sqrt(3) * 50e-9, 12e-9);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(wrapped_counters_give_what_wide_ones_do),
        cmocka_unit_test(the_two_counters_may_differ),
        cmocka_unit_test(an_undeclared_wrap_is_refused),
        cmocka_unit_test(unseen_wraps_are_counted_by_rounds_or_refused),
        cmocka_unit_test(a_row_out_of_order_adds_no_wrap),
        cmocka_unit_test(restarts_are_told_apart_and_start_afresh),
        cmocka_unit_test(stale_stamps_are_rejected_even_first_or_in_twos),
        cmocka_unit_test(the_limit_for_a_restart_follows_the_jitter),
        cmocka_unit_test(late_stamps_in_a_row_are_no_restart_and_a_small_step_is_counted),
        cmocka_unit_test(periods_take_their_first_pairs),
        cmocka_unit_test(the_tick_is_found),
        cmocka_unit_test(no_round_depends_on_later_rows),
        cmocka_unit_test(the_summary_sees_through_late_stamps),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
