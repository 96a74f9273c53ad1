/* Passing a config on to the nodes behind this one. */
#ifndef NODE_FIRMWARE_COLLECT_CONFIG_RELAY_H
#define NODE_FIRMWARE_COLLECT_CONFIG_RELAY_H

#include "common/wire/radio.h"

/*
 * Sends it twice, soon, unless it has just done so. `size` is the config's. A node that sleeps
 * must `hold` it for its next two beacons, and not obey it until its children have had it.
 */
void config_relay_take(const struct config XDATA *config, uint8_t size, bool hold);
bool config_relay_serve(void);

bool config_relay_is_pending(void);
/* Sends one copy at that jiffy, if there is one. */
void config_relay_send_at(uint32_t time);
/* A held config that is now to be obeyed, or NULL. It lasts until the next is taken. */
const struct config XDATA *config_relay_release(uint8_t XDATA *size);

#endif
