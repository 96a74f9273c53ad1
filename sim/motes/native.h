/* Motes whose firmware logic is built for the PC. It takes no time to run. */
#ifndef SIM_MOTES_NATIVE_H
#define SIM_MOTES_NATIVE_H

#include "sim/motes/mote.h"

/* Makes a powered native node the one that the time API and common/hal.h speak of. */
void native_select(struct mote *mote);

#endif
