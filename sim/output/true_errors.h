/* Compares all nodes' network times at one true instant, every TRUE_ERRORS_S. */
#ifndef SIM_OUTPUT_TRUE_ERRORS_H
#define SIM_OUTPUT_TRUE_ERRORS_H

#include "common/wire/serial.h"
#include "sim/sim.h"

#define TRUE_ERRORS_S 10

/* Called soon after each instant at which two nodes or more counted. `time_s` is left to it. */
typedef void true_errors_listener(void *context, int64_t time_ps,
                                  const struct serial_true_errors *errors);

struct true_errors_sampler;

/* The simulation must not run on once the sampler is destroyed. */
struct true_errors_sampler *true_errors_start(struct sim *sim, true_errors_listener *listener,
                                              void *context);
void true_errors_destroy(struct true_errors_sampler *sampler);

#endif
