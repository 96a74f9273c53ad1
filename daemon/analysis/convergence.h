/* How long an estimator takes to settle, judged once its usual error is known. */
#ifndef DAEMON_ANALYSIS_CONVERGENCE_H
#define DAEMON_ANALYSIS_CONVERGENCE_H

#include <stddef.h>

#define CONVERGENCE_ROUNDS 64 /* kept from each start */
#define CONVERGENCE_STARTS 256
#define CONVERGENCE_HOLD 3 /* estimates in a row that must be good */

struct convergence_start {
    size_t count;
    float elapsed_s[CONVERGENCE_ROUNDS], error[CONVERGENCE_ROUNDS];
};

/* All zero to begin. Starts past the limit are ignored. */
struct convergence {
    size_t count;
    struct convergence_start starts[CONVERGENCE_STARTS];
};

/* Says that the estimator begins afresh. */
void convergence_begin(struct convergence *convergence);

/* Takes the error of the estimate made `elapsed_s` after that. Ignores NAN. */
void convergence_add(struct convergence *convergence, double elapsed_s, double error);

/* The median time from which errors stayed within `limit`; NAN if half the starts never did. */
double convergence_time_s(const struct convergence *convergence, double limit);

#endif
