/* A fake sink on a pty: it plays traffic, and resends what is not acknowledged. */
#ifndef TESTS_SUPPORT_FAKE_SINK_H
#define TESTS_SUPPORT_FAKE_SINK_H

#include "common/host/machine.h"
#include "tests/support/program.h"
#include "tests/support/traffic.h"

struct fake_sink {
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
struct fake_sink fake_sink_begin(int probes);
void fake_sink_end(struct fake_sink *sink);

/* The pty is a new one each time. */
void fake_sink_plug(struct fake_sink *sink);
void fake_sink_unplug(struct fake_sink *sink);

/* Writes what it may and reads what has come, waiting a millisecond at most. */
void fake_sink_step(struct fake_sink *sink);

/* Steps until all is acknowledged. The traffic must end with an upload. */
void fake_sink_deliver(struct fake_sink *sink);

/* Steps until the program's stderr has these words. */
void fake_sink_await_log(struct fake_sink *sink, struct program *program, const char *words);

/* Delivers the rest, stops the daemon, and requires the database that a replay gives. Then ends. */
void fake_sink_conclude(struct fake_sink *sink, struct program *daemon);

/* Fails the test once it has waited far longer than any machine needs. */
#define AWAIT(condition, step)                                       \
    for (const double since_s = machine_now_s(); !(condition); step) \
    fake_sink_check_wait(since_s, #condition)

void fake_sink_check_wait(double since_s, const char *what);

#endif
