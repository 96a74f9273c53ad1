#include "cli/experiment/scores.h"

#define SPARE_ROUNDS 2

const struct quantity SCORES_SKEW_ERROR = {"skew_error_ppb", "mean skew error", "ppb"};

static void add_round(void *errors_ppb, const struct compared_round *round)
{
    for (int method = 0; method < METHOD_COUNT; method++)
        if (round->results[method])
            stats_add((struct stats *)errors_ppb + method,
                      round->results[method]->skew_ppb - round->stored->true_skew_ppb);
}

static void read_scores(const struct trial *trial, struct store *store, const struct run *run,
                        void *outcome)
{
    struct scores *scores = outcome;
    struct stats errors_ppb[METHOD_COUNT] = {0};
    struct compare_request request = {trial_span(trial), .visit = add_round, .context = errors_ppb};
    struct comparison comparison;

    request.choices[METHOD_MLE_PAPER].window = (uint8_t)run->settings.value[SETTING_WINDOW];
    compare_run(store, run, &request, &comparison);
    for (int method = 0; method < METHOD_COUNT; method++) {
        scores->methods[method] = comparison.methods[method];
        scores->skew_error_ppb[method] = distribution_curve_of(&errors_ppb[method]);
        stats_free(&errors_ppb[method]);
    }
}

struct trial scores_trial(uint16_t nodes, struct star_settings settings, double duration_s)
{
    const double rounds = fmax(settings.window, method_usual_window(METHOD_LR)) + SPARE_ROUNDS;
    struct trial trial = {TOPOLOGY_STAR, nodes, .scored_from_s = rounds * settings.period_s,
                          .read = read_scores};

    trial.duration_s = trial.scored_from_s + duration_s;
    snprintf(trial.settings, sizeof trial.settings,
             "profile=mle period=%us burst=%u window=%u tick=%gus", settings.period_s,
             settings.burst, settings.window, settings.tick_us);
    return trial;
}
