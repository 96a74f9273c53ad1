/* The pins that a simulation's signals go to. */
#ifndef CLI_SIM_WIRING_H
#define CLI_SIM_WIRING_H

#include "sim/sim.h"

/* Whether "KEY=VALUE" names one of the board keys that a simulation takes. */
bool wiring_has_key(const char *assignment);
bool wiring_assign(struct board *board, const char *assignment, struct fault *fault);

/* Gives each signal a pin unless it has one, and checks that the pins can do their jobs. */
bool wiring_complete(struct sim_setup *setup, struct fault *fault);

#endif
