/*
 * The flash of common/hal.h, with a power cut at a chosen step. A test that calls this gets it in
 * place of the simulator's, and so cannot run native motes.
 */
#ifndef TESTS_SUPPORT_CUT_FLASH_H
#define TESTS_SUPPORT_CUT_FLASH_H

#include "common/hal.h"
#include "common/host/rng.h"

/* As a programmer does. It also mends worn flash, and starts the count of erases again. */
void cut_flash_erase_all(void);

/*
 * Runs `work`, and cuts the power at that step: a word written or a page erased, of which only some
 * bits then change. True if the work ended first, as it does for a negative step.
 */
bool cut_flash_run(void (*work)(void), int step);

/* From now on writes and erases change nothing. */
void cut_flash_wear_out(void);

int cut_flash_erases(void);
uint8_t *cut_flash_bytes(void);

#endif
