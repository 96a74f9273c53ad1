/* All that a firmware of your own needs; docs/time-api.md describes it. */
#ifndef NODE_FIRMWARE_MOTESYNC_H
#define NODE_FIRMWARE_MOTESYNC_H

#include "common/cc2530/chip.h"
#include "common/cc2530/timed_pins.h"
#include "node-firmware/nettime.h"
#include "node-firmware/node.h"
#include "node-firmware/reading.h"

/* Comes first in main(). It holds the block that `motesync flash` writes the settings to. */
#define motesync_start()                                                 \
    do {                                                                 \
        static const struct image_block image = IMAGE_BLOCK(IMAGE_NODE); \
                                                                         \
        chip_start(&self->station, &image);                              \
        node_start();                                                    \
    } while (0)

/* Does all that is due, then idles until there is more, and for a quarter of a second at most. */
#define motesync_run() chip_sleep(node_run())

#endif
