/* The settings block inside a firmware image. */
#ifndef COMMON_HOST_IMAGE_BLOCK_H
#define COMMON_HOST_IMAGE_BLOCK_H

#include "common/host/hex.h"
#include "common/wire/settings.h"

/*
 * Copies the block out, with defaults for what an older image has no room for; `board_size` and
 * `setting_count` tell how much it holds. Fails unless there is exactly one that we can read.
 */
bool image_block_read(const struct hex_image *image, struct image_block *block,
                      struct fault *fault);

/*
 * Sets the run token, for `motesync flash` and the simulator alike. It is made from the settings,
 * the channel and the PAN: boards that are flashed alike share it, and other settings begin another
 * run. The defaults give 0.
 */
void image_block_set_token(const struct board *board, struct settings *settings);

/* Patches the image. Fails, and changes nothing, on a value that it has no room for. */
bool image_block_write(struct hex_image *image, const struct board *board,
                       const struct settings *settings, struct fault *fault);

#endif
