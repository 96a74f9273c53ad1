/* A stand-in for the sink on a pty: it plays traffic, and resends what is not acknowledged. */
#ifndef TESTS_SUPPORT_STAND_IN_H
#define TESTS_SUPPORT_STAND_IN_H

#include "common/host/machine.h"
#include "tests/support/program.h"
#include "tests/support/traffic.h"

struct stand_in {
    struct traffic *traffic; /* owned; a test may add to it at any time */
    const char *link;        /* to the pty, while it is plugged in */
    const char *database;    /* a name for the test to use */
    int master, slave;

    size_t oldest;  /* the first frame that may still be resent */
    size_t written; /* bytes of the traffic */
    size_t acks, hellos, configs;
    struct config config; /* the last one */
    struct serial_decoder decoder;
    double resend_at_s;
};

/* With `probes` of traffic from four nodes, plugged in. */
struct stand_in stand_in_begin(int probes);
void stand_in_end(struct stand_in *sink);

/* The pty is a new one each time. */
void stand_in_plug(struct stand_in *sink);
void stand_in_unplug(struct stand_in *sink);

/* Writes what it may and reads what has come, waiting a millisecond at most. */
void stand_in_step(struct stand_in *sink);

/* Steps until all is acknowledged. The traffic must end with an upload. */
void stand_in_deliver(struct stand_in *sink);

/* Steps until the program's stderr has these words. */
void stand_in_await_log(struct stand_in *sink, struct program *program, const char *words);

/* Delivers the rest, stops the daemon, and requires the database that a replay gives. Then ends. */
void stand_in_conclude(struct stand_in *sink, struct program *daemon);

/* Fails the test once it has waited far longer than any machine needs. */
#define AWAIT(condition, step)                                       \
    for (const double since_s = machine_now_s(); !(condition); step) \
    stand_in_check_wait(since_s, #condition)

void stand_in_check_wait(double since_s, const char *what);

#endif
