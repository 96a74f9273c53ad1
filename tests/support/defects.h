/* Ways in which a real chip might differ from the emulator's, put into a running emulated one. */
#ifndef TESTS_SUPPORT_DEFECTS_H
#define TESTS_SUPPORT_DEFECTS_H

#include "sim/cc2530/chip.h"

enum defect {
    DEFECT_CAPTURE_CARRIES_EARLY, /* at low byte 0xFF, as the live count does */
    DEFECT_CAPTURE_CARRIES_LATE,  /* at 0x00 */
    DEFECT_COUNT_CARRIES_LATE,
    DEFECT_PERIOD_ONE_LONGER,
    DEFECT_WRAP_ONE_SHORT,
    DEFECT_FETCHES_AHEAD, /* the modulator, by four bytes */
    DEFECT_UNDERFLOW_IGNORED,
    DEFECT_CCA_IGNORED,
    DEFECT_PASSES_RUNTS,
    DEFECT_OVERFLOW_UNFLAGGED,
    DEFECT_LEAVES_A_BYTE, /* of each rejected frame */
    DEFECT_MISREADS_FIFO, /* 1% of the reads of RXFIRST and RXFIFOCNT */
    DEFECT_NOISY,         /* -82 dBm at the chip, as behind an amplifier */
    DEFECT_FLASH_DEAFENS, /* a write or erase spoils the frame being received */
    DEFECT_RANDOM_BITS_SLOW,
    DEFECT_SENSOR_READS_HOT,
    DEFECT_AES_SLOW, /* its first byte of output is not ready when it is read */
    DEFECT_SMALL_FLASH,
    DEFECT_EDGES_JITTER, /* the watch crystal's, by up to half a microsecond */
    DEFECT_SLEEP_GAINS   /* Timer 2 makes up 16 counts too many */
};

/* It lasts until the chip is reset. Only one chip at a time can have one. */
void defect_inject(struct chip *chip, enum defect defect);

#endif
