/* The firmware images that come with the program. */
#ifndef CLI_FLASH_IMAGE_H
#define CLI_FLASH_IMAGE_H

#include "common/host/hex.h"

/*
 * `name` is "node", "sink" or an example's, with or without ".hex". It is looked for beside the
 * executable, as in build/, then in ../share/motesync/ from there, as when installed.
 */
bool image_load_shipped(const char *name, struct hex_image *image, struct fault *fault);

#endif
