/* The built images on emulated chips, with a stopwatch on some of their functions. */
#ifndef TESTS_SUPPORT_CHIPS_H
#define TESTS_SUPPORT_CHIPS_H

#include "sim/output/testbed.h"

/* Gives the setup $BUILD/NODE.hex and the sink's image. They hold until the next call. */
void chips_load(struct sim_setup *setup, const char *node_image);

/* The worst over all nodes; times leave out interrupt handlers. */
struct chip_costs {
    double to_network_us; /* nettime_from_local() */
    double to_local_us;   /* what nettime_to_local() hands on to */
    double now_us;        /* nettime_now(), which also reads the timer */
    double round_ms;      /* estimator, records and clock */
    int stack_spare;      /* bytes never touched, on the sink too */
    double busy_share;    /* of the time, in which the CPU was not idle */
    uint32_t watchdog_resets;
};

/* Runs the plan on the thermometer example, which is a whole node that also uses the time API. */
struct chip_costs chips_measure(struct testbed_plan plan);

#endif
