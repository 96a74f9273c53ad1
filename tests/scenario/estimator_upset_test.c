/* What happens to a link in the field, one event at a time. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "common/host/fault.h"
#include "tests/support/accuracy.h"
#include "tests/support/operands.h"

#define SEEDS 10
#define NEAR_PPB 25 /* seven deviations of a skew from two single pairs */

struct run {
    struct synthetic link;
    struct method_state *state;
    const struct method_result *result;
};

static void feed(struct run *run)
{
    run->result = method_update(run->state, run->link.pairs, run->link.count);
}

static void advance(struct run *run, int rounds)
{
    for (; rounds; rounds--) {
        synthetic_next(&run->link);
        feed(run);
        assert_false(run->result->restarted);
    }
}

static void advance_off_by(struct run *run, int64_t ns)
{
    run->link.origin.y += ns;
    advance(run, 1);
    run->link.origin.y -= ns;
}

static void expect_true_skew(const struct run *run)
{
    assert_float_equal(run->result->skew_ppb, synthetic_skew_ppb(&run->link), NEAR_PPB);
}

static void expect_true_predictions(struct run *run)
{
    for (int round = 0; round < 5; round++) {
        advance(run, 1);
        assert_true(fabs(run->result->prediction_error_ns) < 30 * NEAR_PPB * 2);
    }
}

static void with_each(enum method first, enum method last, void (*event)(struct run *))
{
    static const uint8_t BURSTS[] = {1, 2, 3, 5};

    for (enum method method = first; method <= last; method++) {
        for (uint64_t seed = 0; seed < SEEDS * COUNT_OF(BURSTS); seed++) {
            const struct synthetic_model model = {30, BURSTS[seed / SEEDS], 31.25, -17,
                                                  .jitter_ns = 72};
            struct run run = {synthetic_start(&model, seed),
                              accuracy_estimator(&model, method, seed % 2 ? 8 : 0), NULL};

            event(&run);
            method_destroy(run.state);
        }
    }
}

static void with_mle_and_auto(void **state)
{
    with_each(METHOD_MLE, METHOD_AUTO, *(void (**)(struct run *)) * state);
}

static void with_every_method(void **state)
{
    with_each(0, METHOD_COUNT - 1, *(void (**)(struct run *)) * state);
}

static void a_wholly_wrong_burst_is_skipped(struct run *run)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        advance(run, 30);
        advance_off_by(run, sign * 200000);
        assert_true(run->result->skipped);
        assert_int_equal(run->result->rejected, run->link.count);
        assert_float_equal(run->result->prediction_error_ns, sign * 200000, 2000);
        expect_true_skew(run);
        expect_true_predictions(run);
    }
}

static void two_wrong_bursts_that_disagree_are_skipped(struct run *run)
{
    advance(run, 30);
    advance_off_by(run, 600000);
    advance_off_by(run, 150000);
    assert_true(run->result->skipped);
    expect_true_predictions(run);
}

static void a_slightly_wrong_burst_is_taken_back(struct run *run)
{
    advance(run, 30);
    advance_off_by(run, 7 * (int64_t)run->result->exact->offset_bound);
    advance(run, 1);
    expect_true_skew(run);
}

static void a_wrong_burst_at_the_start_is_soon_forgotten(struct run *run)
{
    advance(run, (int)(rng_next(&run->link.rng) % 6));
    advance_off_by(run, 500000);
    advance(run, 12);
    expect_true_predictions(run);
}

static void a_step_in_frequency_is_followed_within_two_rounds(struct run *run)
{
    static const double STEPS_PPM[] = {0.2, -1, 5, -100};

    advance(run, 30);
    advance_off_by(run, 200000); /* one accident is no reason for distrust */
    for (size_t i = 0; i < COUNT_OF(STEPS_PPM); i++) {
        advance(run, 30);
        run->link.model.skew_ppm += STEPS_PPM[i];
        advance(run, 2);
        expect_true_skew(run);
        expect_true_predictions(run);
    }
}

static void a_step_is_followed_even_on_a_link_that_often_lies(struct run *run)
{
    for (int i = 0; i < 3; i++) {
        advance(run, 15);
        advance_off_by(run, 300000);
    }
    advance(run, 3);
    run->link.model.skew_ppm += 2;
    advance(run, 3);
    expect_true_skew(run);
}

static void a_small_jump_in_phase_leaves_the_skew_alone(struct run *run)
{
    advance(run, 30);
    run->link.origin.y -= 70000;
    for (int round = 0; round < 2; round++) {
        advance(run, 1);
        expect_true_skew(run);
    }
    expect_true_predictions(run);
}

static void noise_that_grows_is_learnt(struct run *run)
{
    int skipped = 0;

    advance(run, 30);
    run->link.model.round_noise_ns = 50000;
    advance(run, 60);
    for (int round = 0; round < 40; round++) {
        advance(run, 1);
        skipped += run->result->skipped;
    }
    assert_in_range(skipped, 0, 2);
}

static void scatter_that_grows_is_learnt(struct run *run)
{
    int rejected = 0;

    advance(run, 30);
    run->link.model.jitter_ns *= 1000;
    advance(run, 40);
    for (int round = 0; round < 20; round++) {
        advance(run, 1);
        rejected += run->result->rejected;
    }
    assert_in_range(rejected, 0, 2 * run->link.count);
}

static void expect_restart(struct run *run)
{
    advance(run, 1);
    assert_true(run->result->skipped);
    synthetic_next(&run->link);
    feed(run);
    assert_true(run->result->restarted);
    advance(run, 1);
    expect_true_skew(run);
    expect_true_predictions(run);
}

static void restarts_and_new_senders_are_reported(struct run *run)
{
    struct synthetic *link = &run->link;

    advance(run, 20);
    link->origin.y -= llround(1e9 * link->time_s);
    expect_restart(run);
    link->origin.x -= llround(1e9 * link->time_s);
    expect_restart(run);
    link->origin.x += 3600000000000;
    link->model.skew_ppm += 40;
    expect_restart(run);
}

static void a_jump_past_any_late_stamp_is_a_restart(struct run *run)
{
    advance(run, 20);
    run->link.origin.y += 2 * ESTIMATOR_SLACK_NS;
    expect_restart(run);
}

static void a_stale_or_repeated_round_is_no_restart(struct run *run)
{
    advance(run, 20);
    advance_off_by(run, -500000000);
    assert_true(run->result->stray);
    assert_float_equal(run->result->prediction_error_ns, -5e8, 2000);
    advance(run, 1);
    run->link.count = 1;
    feed(run);
    assert_true(run->result->stray);
    expect_true_predictions(run);
}

/* A clock of 4 us that slips a tick in 40 rounds, so that most predictions are exact. */
static void an_unstated_tick_is_learnt(void **state)
{
    struct method_state *run =
        method_create(&(struct method_setup){METHOD_MLE, 2, 1, .units_per_s = 1e9});

    (void)state;
    for (int64_t round = 0; round < 400; round++) {
        const int64_t sent = round * 1000000000;
        const struct pair pair = {{sent, sent + 4000 * (7 * round + round / 40)}, 0};

        assert_false(method_update(run, &pair, 1)->skipped);
    }
    method_destroy(run);
}

/* The sanitizers watch the arithmetic. */
static void nonsense_does_no_lasting_harm(struct run *run)
{
    struct rng *rng = &run->link.rng;

    for (int round = 0; round < 100; round++) {
        synthetic_next(&run->link);
        for (uint8_t i = 0; i < run->link.count; i++) {
            struct point *at = &run->link.pairs[i].at;

            wide_add(rng_next(rng) % 2 ? &at->x : &at->y, &(int64_t){operand_random(rng)});
        }
        feed(run);
    }
    run->link.origin.y -= 3600000000000;
    for (int round = 0; round < 4; round++) {
        synthetic_next(&run->link);
        feed(run);
    }
    advance(run, 8);
    expect_true_skew(run);
}

#define EVENT(methods, event)                                       \
    {                                                               \
#event, methods, .initial_state = &(void (*)(struct run *)) \
        {                                                           \
            event                                                   \
        }                                                           \
    }

int main(void)
{
    const struct CMUnitTest tests[] = {
        EVENT(with_mle_and_auto, a_wholly_wrong_burst_is_skipped),
        EVENT(with_mle_and_auto, two_wrong_bursts_that_disagree_are_skipped),
        EVENT(with_mle_and_auto, a_slightly_wrong_burst_is_taken_back),
        EVENT(with_mle_and_auto, a_wrong_burst_at_the_start_is_soon_forgotten),
        EVENT(with_mle_and_auto, a_step_in_frequency_is_followed_within_two_rounds),
        EVENT(with_mle_and_auto, a_step_is_followed_even_on_a_link_that_often_lies),
        EVENT(with_mle_and_auto, a_small_jump_in_phase_leaves_the_skew_alone),
        EVENT(with_mle_and_auto, noise_that_grows_is_learnt),
        EVENT(with_mle_and_auto, scatter_that_grows_is_learnt),
        EVENT(with_mle_and_auto, a_jump_past_any_late_stamp_is_a_restart),
        EVENT(with_every_method, restarts_and_new_senders_are_reported),
        EVENT(with_every_method, a_stale_or_repeated_round_is_no_restart),
        EVENT(with_every_method, nonsense_does_no_lasting_harm),
        cmocka_unit_test(an_unstated_tick_is_learnt),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
