/* A simulated network under test, seen through its database and, if native, against the truth. */
#ifndef TESTS_SUPPORT_NETWORK_H
#define TESTS_SUPPORT_NETWORK_H

#include "daemon/analysis/compare.h"
#include "daemon/analysis/errors.h"
#include "daemon/analysis/true_errors.h"
#include "node-firmware/node.h"
#include "node-firmware/sync/election.h"
#include "node-firmware/sync/flood.h"
#include "node-firmware/sync/servo.h"
#include "tests/support/plan.h"

struct network;

struct network *network_begin(const struct testbed_plan *plan);
struct testbed *network_testbed(const struct network *network);
struct mote *network_mote(const struct network *network, uint16_t index);
/* Makes a native node the one that the firmware's functions speak of. */
void network_select(const struct network *network, uint16_t index);

/* Among the last few thousand on the air: a mote's latest frame of a type, or NULL; how many. */
const struct transmission *network_last_frame(const struct network *network, uint16_t index,
                                              uint8_t type);
int network_count_frames(const struct network *network, uint16_t index, uint8_t type);
/* Likewise, the latest record of a type that a node uploaded, or NULL. */
const void *network_last_record(const struct network *network, uint16_t index, uint8_t type);
/* The same among those that the last hop sent to the sink. */
const void *network_last_arrival(const struct network *network, uint16_t index, uint8_t type);

/* The database, with all that has come so far. */
struct store *network_store(struct network *network);

/* While it is off, the sink's bytes are lost and it gets no acknowledgement. */
void network_collect(struct network *network, bool on);
/* Sends "KEY=VALUE ..." through the sink, once, with a new run token if it is for all. */
void network_configure(struct network *network, uint16_t target, const char *settings);

/* Runs on to this time. */
void network_skip(struct network *network, double until_s);

/* The powered nodes' own readings, all taken at one true instant, about every second. */
struct sighting {
    double mean_global_us, max_global_us; /* among all that are not unsynchronised */
    double within_bound;                  /* the share of readings, against the node's root */
    double mean_bound_us;
    int64_t unsynchronised, holding; /* readings */
    int states[STATE_HOLDOVER + 1];  /* nodes, at the end */
    int roots;                       /* likewise */
};

/* The same, and fails the test if a synchronised clock ever jumps or runs backward. */
struct sighting network_watch(struct network *network, double until_s);

/* The latest run, as the PC sees it. */
struct score {
    struct errors errors;
    struct true_errors truth;
    struct comparison comparison;
    struct totals totals;
    struct serial_status sink;
    bool id_clash;
};

/* Runs to the end, scores from `from_s`, and frees the network. It requires no mismatch. */
struct score network_end(struct network *network, double from_s);

/* All three steps. */
struct score network_score(const struct testbed_plan *plan, double from_s);

#endif
