/*
 * The firmware's modules keep their state at fixed addresses, as on the chip. On the PC each mote
 * has a copy of that state, and the copy of the mote in hand is put in its place. So all motes of a
 * process must run on one thread.
 */
#ifndef SIM_MOTES_FIRMWARE_RAM_H
#define SIM_MOTES_FIRMWARE_RAM_H

#include <stdbool.h>

struct firmware_ram;

/* All zero, as at power-on. */
struct firmware_ram *firmware_ram_create(bool is_sink);
void firmware_ram_destroy(struct firmware_ram *ram); /* takes NULL */

/* From now on the firmware's functions work on this mote. */
void firmware_ram_select(struct firmware_ram *ram);

#endif
