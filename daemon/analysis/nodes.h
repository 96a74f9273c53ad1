/* Each node of a run as it was last heard. */
#ifndef DAEMON_ANALYSIS_NODES_H
#define DAEMON_ANALYSIS_NODES_H

#include "daemon/analysis/probes.h"
#include "daemon/store/mesh.h"

#define NODES_SILENT_PROBES 6

struct node_summary {
    struct stored_node stored;
    bool sampled;           /* `sample` is valid */
    struct sample sample;   /* its latest */
    bool chained;           /* that is a beacon's, and so is the error */
    struct route route;     /* its way to the sink */
    double link_quality;    /* to its next hop, or NAN */
    double error_ns;        /* against the root at that probe, or NAN */
    double skew_ppb;        /* its own latest estimate, or NAN */
    double loss;            /* the share of the run's probes that it did not answer, or NAN */
    int64_t age_s;          /* from its latest record to the run's end */
    int64_t silent_after_s; /* an age that a sound node does not reach */
};

/* In order of id. The caller frees them. */
struct node_summary *nodes_summarise(struct store *store, const struct run *run, size_t *count);

/* How long a frame may take between the sink and a node at this depth, either way. */
int64_t nodes_relaying_s(const struct settings *settings, uint8_t sink_hops);

/* As it is of late; the longest possible while nothing is known. */
int64_t nodes_probe_interval_s(struct store *store, const struct run *run);

/* The transmissions that the node expects a record to take to the sink, or NAN. */
double nodes_route_cost(const struct node_summary *node);

/* As the node last reported it, or NULL. */
const struct link_report *nodes_link_to(const struct node_summary *node, uint16_t neighbour);

/* The share of beacons that cross a link in its worse known direction, or NAN. NULL is the sink. */
double nodes_link_quality(const struct node_summary *a, const struct node_summary *b);

/* The name of an enum sync_state. */
const char *nodes_state_name(uint8_t state);

#endif
