/* Every estimator's score on one run: the outcome of the experiments on a star. */
#ifndef CLI_EXPERIMENT_SCORES_H
#define CLI_EXPERIMENT_SCORES_H

#include "cli/experiment/experiment.h"
#include "cli/plot/distribution.h"
#include "daemon/analysis/compare.h"

struct scores {
    struct method_score methods[METHOD_COUNT];
    struct distribution_curve skew_error_ppb[METHOD_COUNT];
};

struct star_settings {
    unsigned period_s, burst, window;
    double tick_us;
};

/*
 * The `mle` profile with these settings, scored once every window has filled. Both MLEs get the
 * window, and the other methods their usual one. Its outcome is a struct scores.
 */
struct trial scores_trial(uint16_t nodes, struct star_settings settings, double duration_s);

extern const struct quantity SCORES_SKEW_ERROR;

#endif
