#ifndef COMMON_CC2530_NOISE_H
#define COMMON_CC2530_NOISE_H

/* Seeds hal_random() from the receiver, which must be on with its RSSI valid. */
void noise_gather(void);

#endif
