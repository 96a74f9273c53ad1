/* The charge that each node's chip has drawn, in portions. */
#ifndef SIM_OUTPUT_CHARGE_LOG_H
#define SIM_OUTPUT_CHARGE_LOG_H

#include "common/wire/serial.h"
#include "sim/sim.h"

/* What has been told of one node; zero at first. */
struct charge_log {
    struct charge charge;
    int64_t powered_ps;
};

/* Fills in all but the time with what has not been told. False if the node has been off. */
bool charge_log_take(struct charge_log *log, struct mote *mote, struct serial_charge *portion);

#endif
