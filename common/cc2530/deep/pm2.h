/* PM2, with Timer 2 stopped and started at edges of the watch crystal. */
#ifndef COMMON_CC2530_DEEP_PM2_H
#define COMMON_CC2530_DEEP_PM2_H

#include "common/hal_sleep.h"

/*
 * Sleeps until that edge or a port's interrupt, whose handler runs once the counter does again.
 * False if it did not pause, as when `chip_may_idle` is clear. The radio must be off.
 */
bool pm2_sleep(uint32_t wake_edge, struct hal_pause XDATA *pause);

/* Whether the receiver is off, once any frame under way has ended. */
bool pm2_await_quiet_radio(void);

#endif
