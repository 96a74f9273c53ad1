/* A simulated run whose events and readings a test looks at through the views. */
#ifndef TESTS_SUPPORT_SENSING_H
#define TESTS_SUPPORT_SENSING_H

#include "daemon/ingest/ingest.h"
#include "tests/support/plan.h"

struct sensing_run {
    const char *path; /* of the database */
    struct testbed *testbed;
    struct store *store;
    struct ingest *ingest;
    bool commits_often; /* each simulated second, as beside a port */
};

struct sensing_run sensing_begin(const struct testbed_plan *plan);
void sensing_run_until(struct sensing_run *run, double until_s);
/* Runs to the end, requires a sound database, and returns its path. */
const char *sensing_end(struct sensing_run *run);

/* All three steps. */
const char *sensing_record(const struct testbed_plan *plan);

/* The first value of a query that is made as by printf(); NAN if it is NULL. */
double sensing_ask(const char *path, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* As SQL: how far an event's `utc_ns` is from the truth, with an edge each 10 s. */
#define SENSING_UTC_ERROR "(utc_ns - 1767225610000000000 - number * 10000000000)"

#endif
