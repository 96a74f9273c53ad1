#include "daemon/analysis/method.h"

#include <math.h>
#include <stdlib.h>

#include "common/host/fault.h"
#include "common/sync/timebase.h"
#include "daemon/analysis/kalman.h"

#define SETTLED_ROUNDS 8

struct method_state {
    struct estimator estimator;
    struct estimator_config config;
    struct kalman kalman;
    struct recent prediction_errors;
    struct method_result result;
    double ns_per_unit;

    int64_t sent[WINDOW_MAX]; /* the latest rounds' times */
    uint64_t rounds;          /* since the last restart */
    bool has_restarted;
    double spacing, usual_spacing; /* of the rounds in the window, and its running mean */

    bool tick_known;
    struct point previous;     /* the latest pair */
    uint64_t grain_x, grain_y; /* divide every step of each clock so far */

    struct pair history[];
};

uint8_t method_usual_window(enum method method)
{
    return method == METHOD_LR || method == METHOD_KF ? 8 : 2;
}

struct method_setup method_setup_of_node(enum method method, uint8_t window, uint8_t burst,
                                         uint16_t tick_counts)
{
    return (struct method_setup){method, window, burst, timebase_counts_to_ns(tick_counts),
                                 .units_per_s = 1e9};
}

struct method_state *method_create(const struct method_setup *setup)
{
    const struct estimator_config config = {
        .method = (uint8_t)setup->method,
        .window = setup->window ? setup->window : method_usual_window(setup->method),
        .burst = setup->burst,
        .tick = setup->tick < 1 ? 1 : (uint32_t)fmin(setup->tick, NARROW_MAX),
    };
    struct method_state *state =
        must_allocate(1, sizeof *state + estimator_history_size(&config) * sizeof(struct pair));

    state->config = config;
    state->ns_per_unit = 1e9 / setup->units_per_s;
    method_set_slack(state, setup->slack_s);
    kalman_init(&state->kalman, setup->units_per_s);
    method_reset(state);
    return state;
}

void method_set_slack(struct method_state *state, double slack_s)
{
    const double slack_ns = slack_s > 0 ? round(slack_s * 1e9) : ESTIMATOR_SLACK_NS;

    state->config.slack = (uint32_t)fmin(slack_ns / state->ns_per_unit, NARROW_MAX - 1);
    state->estimator.config.slack = state->config.slack;
}

void method_destroy(struct method_state *state)
{
    free(state);
}

void method_reset(struct method_state *state)
{
    estimator_init(&state->estimator, &state->config, state->history);
    state->prediction_errors = (struct recent){0};
    state->rounds = 0;
    state->has_restarted = false;
    state->tick_known = state->config.tick > 1;
    state->grain_x = state->grain_y = 0;
}

static void score_prediction(struct method_state *state, const struct estimate *estimate)
{
    struct method_result *result = &state->result;
    struct recent *errors = &state->prediction_errors;

    if (result->restarted)
        *errors = (struct recent){0};
    if (!(estimate->flags & ESTIMATE_PREDICTED))
        return;
    result->prediction_error_ns = estimate->prediction_error * state->ns_per_unit;
    if (errors->count)
        result->prediction_bound_ns =
            recent_bound(errors, state->config.tick / 2) * state->ns_per_unit;
    recent_add(errors, estimate->prediction_error);
}

/*
 * The error of a window's skew grows as its rounds draw together, and that of its prediction with
 * the step beyond them. The bounds were learnt at the usual spacing, so they must grow as well.
 */
static void widen_bounds(struct method_state *state, int64_t sent)
{
    struct method_result *result = &state->result;
    const uint64_t window = state->estimator.config.window;

    if (result->restarted) {
        state->rounds = 0;
        state->has_restarted = true;
    }
    if (state->rounds > 1) {
        const double step = (double)sent - (double)state->sent[(state->rounds - 1) % WINDOW_MAX];

        if (step > 2 * state->spacing)
            result->prediction_bound_ns *= step / (2 * state->spacing);
    }
    if (!result->skipped) {
        const uint64_t steps = state->rounds < window ? state->rounds : window - 1;

        state->sent[state->rounds % WINDOW_MAX] = sent;
        state->spacing = (double)sent - (double)state->sent[(state->rounds - steps) % WINDOW_MAX];
        if (steps > 1)
            state->spacing /= (double)steps;
        state->spacing += state->spacing < 1;
        state->usual_spacing +=
            (state->spacing - state->usual_spacing) * (state->rounds++ < 2 ? 1 : 1.0 / 16);
    }
    if (state->usual_spacing > 2 * state->spacing)
        result->skew_bound_ppb *= state->usual_spacing / (2 * state->spacing);
    /* A window that diverges keeps restarting, and lone pairs take some rounds to show their noise.
     */
    if (result->skew_bound_ppb > NARROW_MAX / SKEW_PER_PPB ||
        (state->has_restarted && state->rounds < SETTLED_ROUNDS && state->estimator.count == 1))
        result->skew_bound_ppb = NAN;
}

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    while (b) {
        const uint64_t rest = a % b;

        a = b;
        b = rest;
    }
    return a;
}

static void refine(uint64_t *grain, const int64_t *stamp, const int64_t *before)
{
    int64_t step;

    wide_diff(&step, stamp, before);
    wide_abs(&step);
    *grain = common_divisor((uint64_t)step, *grain);
}

/*
 * A trace seldom states its resolution, and one tick's slip would pass for an outlier. Frames sent
 * on a schedule make one clock look far coarser than it is, so the finer of the two counts.
 */
static void learn_tick(struct method_state *state, const struct pair *pairs, uint8_t count)
{
    if (!state->estimator.started)
        state->previous = pairs->at;
    for (uint8_t i = 0; i < count; i++) {
        refine(&state->grain_x, &pairs[i].at.x, &state->previous.x);
        refine(&state->grain_y, &pairs[i].at.y, &state->previous.y);
        state->previous = pairs[i].at;
    }

    const uint64_t grain = state->grain_x < state->grain_y ? state->grain_x : state->grain_y;
    state->tick_known = grain == 1;
    state->estimator.config.tick = grain && grain <= state->config.slack ? (uint32_t)grain : 1;
}

const struct method_result *method_update(struct method_state *state, const struct pair *pairs,
                                          uint8_t count)
{
    const struct estimate *estimate = &state->estimator.estimate;

    if (!state->tick_known)
        learn_tick(state, pairs, count);
    if (state->config.method == METHOD_KF)
        kalman_update(&state->kalman, &state->estimator, pairs, count);
    else
        estimator_update(&state->estimator, pairs, count);

    const bool has_skew = estimate->flags & ESTIMATE_HAS_SKEW;
    /* Two of the baselines read a round's first pair only; they do not reject the others. */
    const uint8_t offered = state->config.method <= METHOD_LR ? 1 : state->estimator.count;
    state->result = (struct method_result){
        .skew_ppb = has_skew ? (double)estimate->line.skew / SKEW_PER_PPB : NAN,
        .skew_bound_ppb = has_skew && estimate->skew_bound < NARROW_MAX
                              ? estimate->skew_bound / SKEW_PER_PPB
                              : NAN,
        .prediction_error_ns = NAN,
        .prediction_bound_ns = NAN,
        .used = estimate->used,
        .rejected = (uint8_t)(offered - estimate->used),
        .skipped = estimate->flags & ESTIMATE_SKIPPED,
        .stray = state->estimator.broken,
        .restarted = estimate->flags & ESTIMATE_RESTARTED,
        .exact = estimate,
    };
    score_prediction(state, estimate);
    if (state->config.method < METHOD_AUTO)
        widen_bounds(state, pairs->at.x);
    return &state->result;
}
