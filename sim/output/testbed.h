/*
 * A simulated run as the PC sees it: the sink's serial bytes, with notes on the run and the true
 * skews put in between its frames.
 */
#ifndef SIM_OUTPUT_TESTBED_H
#define SIM_OUTPUT_TESTBED_H

#include "sim/sim.h"

struct testbed_plan {
    struct sim_setup setup;
    double duration_s;
    const char *name;        /* of the run, or NULL */
    const char *world;       /* the name of the world that the setup's began as */
    const char *temperature; /* the name of the weather's file, or NULL */
    const char *firmware;    /* the node image's name, or NULL for native nodes */
    FILE *pcap;              /* gets every whole frame, or is NULL */
};

#define TESTBED_NAME_MAX 96

struct testbed;

/*
 * The plan and `salt` choose the boards, so equal plans give equal bytes, and any other has another
 * sink or other settings and so makes a new run. What the plan points to must outlive the testbed.
 */
struct testbed *testbed_create(const struct testbed_plan *plan, uint64_t salt);
void testbed_destroy(struct testbed *testbed);

struct sim *testbed_sim(const struct testbed *testbed);

/* Whether the testbed acknowledges each upload itself, as a perfect PC would. It starts so. */
void testbed_acknowledge(struct testbed *testbed, bool on);
/* Has the reader date the probes, and not a simulated clock; but not beside a simulated GPS. */
void testbed_use_real_clock(struct testbed *testbed);
/* Whether the sink has sent uploads that nobody has acknowledged. */
bool testbed_is_waiting(const struct testbed *testbed);
/* Passes bytes from the PC to the sink; acknowledgements are dropped while it makes its own. */
void testbed_hear(struct testbed *testbed, const uint8_t *bytes, size_t size);

/* Runs on for up to `span_ps`. The bytes end with a whole frame, and hold until the next step. */
bool testbed_step(struct testbed *testbed, int64_t span_ps, const uint8_t **bytes, size_t *size,
                  struct fault *fault);

/* From 0 to 1. */
double testbed_progress(const struct testbed *testbed);
/* Whether the duration has passed and the sink has nothing more to deliver. */
bool testbed_is_over(const struct testbed *testbed);

#endif
