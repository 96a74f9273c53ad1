/* Runs an estimator on generated links and scores it against the truth. */
#ifndef TESTS_SUPPORT_ACCURACY_H
#define TESTS_SUPPORT_ACCURACY_H

#include "daemon/analysis/method.h"
#include "tests/support/synthetic.h"

#define ACCURACY_WARM_UP 10 /* rounds of each link that are not scored */
#define ACCURACY_LINK_ROUNDS 1400

/* Errors are means of absolute values; shares are 0 to 1. */
struct accuracy {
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
struct accuracy accuracy_measure(const struct synthetic_model *model, enum method method,
                                 uint8_t window, int links);

/* The least of each error that `mle` reaches with any window up to 8. */
struct accuracy accuracy_best_window(const struct synthetic_model *model, int links);

/* On the rms skew error of two bursts a period apart. */
double accuracy_cramer_rao_ppb(const struct synthetic_model *model);

struct method_state *accuracy_estimator(const struct synthetic_model *model, enum method method,
                                        uint8_t window);

/* Steady crystals and the paper's star: `mle` methods at 200 s with N = 5, others at 30 s. */
struct synthetic_model accuracy_star_model(enum method method, double tick_ns, double late);

#define ACCURACY_WORLDS 3
extern const char *const ACCURACY_WORLD_NAMES[ACCURACY_WORLDS];

/*
 * Two typical nodes of a simulated world, with the stamps that the method's profile takes: hardware
 * capture for `auto`, and otherwise those of accuracy_star_model().
 */
struct synthetic_model accuracy_world_model(int world, enum method method);

#endif
