/* The firmware images that come with the program. */
#ifndef CLI_FLASH_IMAGE_H
#define CLI_FLASH_IMAGE_H

#include "common/host/hex.h"
#include "sim/cc2530/link_map.h"

/*
 * `name` is "node", "sink" or an example's, with or without ".hex". It is looked for beside the
 * executable, as in build/, then in ../share/motesync/ from there, as when installed.
 */
bool image_load_shipped(const char *name, struct hex_image *image, struct fault *fault);

/*
 * For the emulator. A name with no path or ending is one of ours, and a file that ends in .bin is
 * the flash from address 0. The caller destroys the linker's map, which is NULL if there is none.
 */
bool image_load_to_run(const char *name, struct hex_image *image, struct link_map **map,
                       struct fault *fault);

/* The folder that projects build against, which lies with the images. The caller frees it. */
char *image_find_kit(struct fault *fault);

/* Whether it can stamp edges and take samples. */
bool image_has_timed_pins(const struct hex_image *image);
#define IMAGE_LACKS_PINS                                                                 \
    "cannot serve event_pin, analog_pin or pps_pin; that takes a chip with 256 KB, and " \
    "in firmware of your own, node-firmware/motesync.h"

#endif
