/* A pulse on the board's `pulse_pin` at each network second. */
#ifndef NODE_FIRMWARE_APP_PULSE_H
#define NODE_FIRMWARE_APP_PULSE_H

void pulse_start(void);

#endif
