/* A run's synchronisation error; docs/database.md defines each figure. */
#ifndef DAEMON_ANALYSIS_ERRORS_H
#define DAEMON_ANALYSIS_ERRORS_H

#include "common/host/stats.h"
#include "daemon/analysis/probes.h"

#define HOPS_LIMIT (UINT8_MAX + 1)

/* A figure that is not known is NAN. */
struct errors {
    int64_t probes;          /* at which two nodes or more counted */
    int64_t unscored_probes; /* at which fewer did */
    int64_t nodes;
    int64_t counted, silent, left_out; /* summed over nodes and probes */
    int64_t chained;                   /* of those counted, by beacons alone */
    int64_t unlinked;                  /* of those left out, only for want of stamps */
    struct stats_summary local_us, global_us;
    struct stats_summary chain_bound_us;        /* over the probes whose global error is chained */
    struct stats_summary by_hop_us[HOPS_LIMIT]; /* against the root, which is not in it */
    double within_bound;    /* the share of those errors inside the node's own bound */
    double synchronised_s;  /* by when every node had been, whatever the span */
    double frames_per_hour; /* sync frames sent: the mean over the nodes */
    double most_frames_per_hour;
};

/* `visit` may be NULL. It sees each probe of the span, and may end the scan. */
void errors_measure(struct store *store, const struct run *run, struct span span,
                    probe_visitor *visit, void *context, struct errors *errors);

#endif
