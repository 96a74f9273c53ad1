/* Runs an estimator on generated links and scores it against the truth. */
#ifndef TESTS_SUPPORT_TRIAL_H
#define TESTS_SUPPORT_TRIAL_H

#include "daemon/analysis/method.h"
#include "tests/support/synthetic.h"

#define TRIAL_WARM_UP 10 /* rounds of each link that are not scored */
#define TRIAL_LINK_ROUNDS 1400

/* Errors are means of absolute values; shares are 0 to 1. */
struct trial {
    double skew_error_ppb;
    double skew_rms_ppb;
    double prediction_error_ns;
    double holding_error_ns; /* of the line against the true clocks, over the period after it */
    double skew_covered;     /* by the 95% bounds */
    double prediction_covered;
    double skipped;
    int unpredicted;
    int restarts;
};

/* Each link has its own seed, and a skew of its own within 25 ppm of the model's. */
struct trial trial_run(const struct synthetic_model *model, enum method method, uint8_t window,
                       int links);

/* The least of each error that `mle` reaches with any window up to 8. */
struct trial trial_best_window(const struct synthetic_model *model, int links);

/* On the rms skew error of two bursts a period apart. */
double trial_cramer_rao_ppb(const struct synthetic_model *model);

struct method_state *trial_method(const struct synthetic_model *model, enum method method,
                                  uint8_t window);

/* Steady crystals and the paper's star: `mle` methods at 200 s with N = 5, others at 30 s. */
struct synthetic_model trial_star(enum method method, double tick_ns, double late);

#define TRIAL_WORLDS 3
extern const char *const TRIAL_WORLD_NAMES[TRIAL_WORLDS];

/*
 * Two typical nodes of a simulated world, with the stamps that the method's profile takes: hardware
 * capture for `auto`, and otherwise those of trial_star().
 */
struct synthetic_model trial_world(int world, enum method method);

#endif
