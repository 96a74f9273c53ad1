/* The radio without its driver, so that a measurement sees what the silicon itself does. */
#ifndef NODE_FIRMWARE_SELFTEST_BARE_RADIO_H
#define NODE_FIRMWARE_SELFTEST_BARE_RADIO_H

#include "common/cc2530/radio_registers.h"
#include "common/cc2530/timer.h"

/* Masks the driver's interrupts and clears the flags. */
void bare_radio_take(void);
/* Empties both FIFOs and hands the radio back, listening. */
void bare_radio_return(void);
void bare_radio_flush_rx(void);

/* Loads the first `loaded` bytes of a frame of `size`. */
void bare_radio_load(const void XDATA *frame, uint8_t size, uint8_t loaded);

/* At the last SFD: the capture, and the live count just after. */
extern __data union count bare_radio_capture, bare_radio_live;

/* Waits a few milliseconds at most for the SFD flag, reads both counts, and clears it. */
bool bare_radio_await_sfd(void);
/* Waits until the frame is over or rejected. */
void bare_radio_await_end(void);

#endif
