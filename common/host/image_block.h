/* The settings block inside a firmware image. */
#ifndef COMMON_HOST_IMAGE_BLOCK_H
#define COMMON_HOST_IMAGE_BLOCK_H

#include "common/host/hex.h"
#include "common/wire/settings.h"

/* Points into the image, to read or patch. NULL unless it holds exactly one of our version. */
struct image_block *image_block_find(struct hex_image *image, struct fault *fault);

/*
 * Patches a block, for `motesync flash` and the simulator alike. The run token that it writes is
 * made from the settings, the channel and the PAN: boards that are flashed alike share it, and
 * other settings begin another run. The defaults give 0.
 */
void image_block_write(struct image_block *block, const struct board *board,
                       const struct settings *settings);

#endif
