/* `kf`: a Kalman filter of offset and skew over burst means; docs/estimators.md has the model. */
#ifndef DAEMON_ANALYSIS_KALMAN_H
#define DAEMON_ANALYSIS_KALMAN_H

#include "common/sync/estimator.h"

/* The state itself is the estimate's line. Times are in the stamps' unit. */
struct kalman {
    double offset_variance;
    double covariance;
    double skew_variance;
    double walk; /* the skew's variance gained in a unit of time */
    double first_walk;
    double variance[WINDOW_MAX]; /* of one pair, in each recent round */
    double last_slope;           /* between the two latest rounds */
    uint32_t variances;
};

void kalman_init(struct kalman *kalman, double units_per_s);

/* Stands in for estimator_update(). */
void kalman_update(struct kalman *kalman, struct estimator *estimator, const struct pair *pairs,
                   uint8_t count);

#endif
