/* Motes that are emulated chips running the real images. */
#ifndef SIM_MOTES_EMULATED_H
#define SIM_MOTES_EMULATED_H

#include "sim/cc2530/chip.h"
#include "sim/motes/mote.h"

/* The chip of an emulated mote that has been powered. */
struct chip *emulated_chip(const struct mote *mote);

#endif
