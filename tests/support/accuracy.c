#include "tests/support/accuracy.h"

#include <math.h>

const char *const ACCURACY_WORLD_NAMES[ACCURACY_WORLDS] = {"quiet", "indoor", "harsh"};

struct method_state *accuracy_estimator(const struct synthetic_model *model, enum method method,
                                        uint8_t window)
{
    return method_create(&(struct method_setup){method, window, model->burst,
                                                (uint32_t)model->tick_ns, .units_per_s = 1e9});
}

static double line_error_ns(const struct line *line, const struct synthetic *link)
{
    const struct point truth = {link->origin.x + llround(1e9 * link->time_s),
                                link->origin.y + llround(1e9 * link->time_s + link->gained_ns)};

    return line_residual(line, &truth);
}

/* The mean absolute value along a straight line. */
static double mean_size(double first, double last)
{
    if (first * last >= 0)
        return fabs(first + last) / 2;
    return (first * first + last * last) / (2 * fabs(first - last));
}

static void add_round(struct accuracy *sums, const struct method_result *result, double true_ppb)
{
    const double skew_error = fabs(result->skew_ppb - true_ppb);

    sums->skew_error_ppb += skew_error;
    sums->skew_rms_ppb += skew_error * skew_error;
    sums->prediction_error_ns += fabs(result->prediction_error_ns);
    sums->skew_covered += skew_error <= result->skew_bound_ppb;
    sums->prediction_covered += fabs(result->prediction_error_ns) <= result->prediction_bound_ns;
    sums->skipped += result->skipped;
    sums->unpredicted += isnan(result->prediction_error_ns) != 0;
    sums->restarts += result->restarted;
}

static void add_link(struct accuracy *sums, struct synthetic *link, struct method_state *state)
{
    struct line line = {0};

    for (int round = 0; round < ACCURACY_WARM_UP + ACCURACY_LINK_ROUNDS; round++) {
        const double first_ns = line_error_ns(&line, link);

        synthetic_next(link);
        const struct method_result *result = method_update(state, link->pairs, link->count);
        if (round >= ACCURACY_WARM_UP) {
            add_round(sums, result, synthetic_skew_ppb(link));
            sums->holding_error_ns += mean_size(first_ns, line_error_ns(&line, link));
        }
        line = result->exact->line;
    }
}

struct accuracy accuracy_measure(const struct synthetic_model *model, enum method method,
                                 uint8_t window, int links)
{
    const double rounds = (double)links * ACCURACY_LINK_ROUNDS;
    struct method_state *state = accuracy_estimator(model, method, window);
    struct accuracy accuracy = {0};

    for (int seed = 0; seed < links; seed++) {
        struct synthetic link = synthetic_start(model, (uint64_t)seed);

        link.model.skew_ppm += rng_uniform(&link.rng, -25, 25);
        method_reset(state);
        add_link(&accuracy, &link, state);
    }
    method_destroy(state);
    accuracy.skew_error_ppb /= rounds;
    accuracy.skew_rms_ppb = sqrt(accuracy.skew_rms_ppb / rounds);
    accuracy.prediction_error_ns /= rounds;
    accuracy.holding_error_ns /= rounds;
    accuracy.skew_covered /= rounds;
    accuracy.prediction_covered /= rounds;
    accuracy.skipped /= rounds;
    return accuracy;
}

struct accuracy accuracy_best_window(const struct synthetic_model *model, int links)
{
    struct accuracy best = accuracy_measure(model, METHOD_MLE, 2, links);

    for (uint8_t window = 3; window <= 8; window++) {
        const struct accuracy accuracy = accuracy_measure(model, METHOD_MLE, window, links);

        best.skew_error_ppb = fmin(best.skew_error_ppb, accuracy.skew_error_ppb);
        best.prediction_error_ns = fmin(best.prediction_error_ns, accuracy.prediction_error_ns);
        best.holding_error_ns = fmin(best.holding_error_ns, accuracy.holding_error_ns);
    }
    return best;
}

double accuracy_cramer_rao_ppb(const struct synthetic_model *model)
{
    const double variance =
        model->jitter_ns * model->jitter_ns + model->tick_ns * model->tick_ns / 6;

    return sqrt(2 * variance / model->burst) / model->period_s;
}

struct synthetic_model accuracy_star_model(enum method method, double tick_ns, double late)
{
    const bool bursts = method > METHOD_LR;

    return (struct synthetic_model){bursts ? 200 : 30, bursts ? 5 : 1, tick_ns, .jitter_ns = 72,
                                    .late = late};
}

struct synthetic_model accuracy_world_model(int world, enum method method)
{
    static const struct {
        double wander_ppb, swing_c, late, loss;
    } WORLDS[ACCURACY_WORLDS] = {{0, 0, 0, 0}, {0.3, 3, 0, 0.01}, {1, 20, 0.1368, 0.1}};
    /* The mean difference of two coefficients drawn from -0.1 to -0.5 ppm a degree. */
    const double ppm_per_c = 0.4 / 3;
    struct synthetic_model model = accuracy_star_model(method, 1000, WORLDS[world].late);

    if (method == METHOD_AUTO)
        model = (struct synthetic_model){31, 3, 31.25, .jitter_ns = 72};
    model.wander_ppb = M_SQRT2 * WORLDS[world].wander_ppb;
    model.swing_ppm = WORLDS[world].swing_c / 2 * ppm_per_c;
    model.loss = WORLDS[world].loss;
    return model;
}
