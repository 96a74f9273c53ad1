/*
 * The CC2530 as a firmware's main() sees it. SDCC gives a handler its vector only if the prototype
 * is visible in the file that holds main(), so that file must include this one.
 */
#ifndef COMMON_CC2530_CHIP_H
#define COMMON_CC2530_CHIP_H

#include <cc2530.h>

#include "common/station.h"

/* Copies the image's board and settings to the station, and starts the timer and the watchdog. */
void chip_start(struct station XDATA *station, const struct image_block __code *image);

/*
 * Idles until `count`, a frame or serial activity, and for a quarter of a second at most. It feeds
 * the watchdog, so it must be called at least once a second. Under `sleep=deep` it may be in PM2
 * for the whole wait, and then only a port's interrupt ends it early.
 */
void chip_sleep(uint32_t count);

/* Has the first part of each wait, and returns the count at which the wait now ends. */
typedef uint32_t (*chip_sleeper)(uint32_t count);
void chip_sleep_by(chip_sleeper function); /* takes NULL */

/* Zero once a handler has left work for the main loop. An application's handlers may clear it. */
extern volatile __data uint8_t chip_may_idle;
/* Idles until any interrupt, unless that is zero. */
void chip_idle(void) __naked;

void radio_isr(void) __interrupt(RF_VECTOR);
void radio_error_isr(void) __interrupt(RFERR_VECTOR);
void timer_isr(void) __interrupt(T2_VECTOR);
#ifdef SERIAL_OVER_USB
void usb_isr(void) __interrupt(P2INT_VECTOR);
#else
void uart_receive_isr(void) __interrupt(URX0_VECTOR);
void uart_send_isr(void) __interrupt(UTX0_VECTOR);
#endif

#endif
