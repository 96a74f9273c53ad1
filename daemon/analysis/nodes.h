/* Each node of a run as it was last heard. */
#ifndef DAEMON_ANALYSIS_NODES_H
#define DAEMON_ANALYSIS_NODES_H

#include "daemon/analysis/probes.h"

struct node_summary {
    struct stored_node stored;
    bool sampled;         /* `sample` is valid */
    struct sample sample; /* its latest */
    double error_ns;      /* against the root at that probe, or NAN */
    double skew_ppb;      /* its own latest estimate, or NAN */
    double loss;          /* the share of the run's probes that it did not answer, or NAN */
    int64_t age_s;        /* from its latest record to the run's end */
};

/* In order of id. The caller frees them. */
struct node_summary *nodes_summarise(struct store *store, const struct run *run, size_t *count);

/* The name of an enum sync_state. */
const char *nodes_state_name(uint8_t state);

#endif
