/* Passing a config on to the nodes behind this one. */
#ifndef NODE_FIRMWARE_COLLECT_CONFIG_RELAY_H
#define NODE_FIRMWARE_COLLECT_CONFIG_RELAY_H

#include "common/wire/radio.h"

/* Sends it twice, soon, unless it has just done so. `size` is the config's. */
void config_relay_take(const struct config XDATA *config, uint8_t size);
bool config_relay_serve(void);

#endif
