/* Plays the setup's signals to the nodes' pins. */
#ifndef SIM_INPUTS_H
#define SIM_INPUTS_H

#include "sim/sim.h"

/* Schedules a mote's first edge and pulse, if it is to have any. */
void inputs_schedule(struct mote *mote);

/* Holds the inputs of a mote that has just been powered low. */
void inputs_connect(struct mote *mote);

#endif
