/* PM2, with Timer 2 stopped and started at edges of the watch crystal. */
#ifndef COMMON_CC2530_DEEP_PM2_H
#define COMMON_CC2530_DEEP_PM2_H

#include "common/hal_sleep.h"

bool pm2_set_alarm(uint32_t wake_edge);

/*
 * Sleeps until that alarm or a port's interrupt. Interrupts and the radio must be off, and stay so.
 * False if the counter did not pause, as when `chip_may_idle` is clear.
 */
bool pm2_sleep(uint32_t wake_edge, struct hal_pause XDATA *pause);

/* Whether the receiver is off, once any frame under way has ended. */
bool pm2_await_quiet_radio(void);

#endif
