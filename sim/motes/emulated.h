/* Motes that are emulated chips running the real images. */
#ifndef SIM_MOTES_EMULATED_H
#define SIM_MOTES_EMULATED_H

#include "sim/cc2530/chip.h"
#include "sim/motes/mote.h"

/* The chip of an emulated mote that has been powered. */
struct chip *emulated_chip(const struct mote *mote);

/* Drives a pin of a powered mote from now on. */
void emulated_drive_pin(struct mote *mote, uint8_t pin, enum chip_drive drive);

/* What it has drawn until now, if it has ever been powered. */
struct charge emulated_charge(struct mote *mote);

#endif
