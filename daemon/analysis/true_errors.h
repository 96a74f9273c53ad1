/* A simulated run's errors against the truth; docs/database.md defines each figure. */
#ifndef DAEMON_ANALYSIS_TRUE_ERRORS_H
#define DAEMON_ANALYSIS_TRUE_ERRORS_H

#include "common/host/stats.h"
#include "daemon/analysis/probes.h"

struct true_instant {
    int64_t time_s; /* in the run */
    int64_t counted;
    double local_ns; /* NAN if no two of them were adjacent */
    double global_ns;
};

/* With no instants, as in a measured run, `global_us.count` is 0. An unknown share is NAN. */
struct true_errors {
    struct stats_summary local_us, global_us;
    double within_bound; /* the share of errors against the root inside the node's own bound */
    double least_within_bound; /* the same for the node that fares worst */
};

typedef void true_instant_visitor(void *context, const struct true_instant *instant);

/* `visit` may be NULL. It sees each instant of the span. */
struct true_errors true_errors_measure(struct store *store, const struct run *run, struct span span,
                                       true_instant_visitor *visit, void *context);

#endif
