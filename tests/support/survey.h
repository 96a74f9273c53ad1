/* A simulated network under test, seen through its database and, if native, against the truth. */
#ifndef TESTS_SUPPORT_SURVEY_H
#define TESTS_SUPPORT_SURVEY_H

#include "daemon/analysis/compare.h"
#include "daemon/analysis/errors.h"
#include "node-firmware/node.h"
#include "tests/support/plan.h"

struct survey;

struct survey *survey_begin(const struct testbed_plan *plan);
struct testbed *survey_testbed(const struct survey *survey);
struct mote *survey_mote(const struct survey *survey, uint16_t index);
/* Selects a native node, for the time API, and returns its state. */
struct node *survey_node(const struct survey *survey, uint16_t index);

/* While it is off, the sink's bytes are lost and it gets no acknowledgement. */
void survey_collect(struct survey *survey, bool on);
/* Sends "KEY=VALUE ..." through the sink, once, with a new run token if it is for all. */
void survey_configure(struct survey *survey, uint16_t target, const char *settings);

/* Runs on to this time. */
void survey_skip(struct survey *survey, double until_s);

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
struct sighting survey_watch(struct survey *survey, double until_s);

/* The latest run, as the PC sees it. */
struct score {
    struct errors errors;
    struct comparison comparison;
    struct totals totals;
    struct serial_status sink;
    bool id_clash;
};

/* Runs to the end, scores from `from_s`, and frees the survey. It requires no mismatch. */
struct score survey_end(struct survey *survey, double from_s);

/* All three steps. */
struct score survey_score(const struct testbed_plan *plan, double from_s);

#endif
