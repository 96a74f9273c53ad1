/* The settings block inside a firmware image. */
#ifndef COMMON_HOST_IMAGE_BLOCK_H
#define COMMON_HOST_IMAGE_BLOCK_H

#include "common/host/hex.h"
#include "common/wire/settings.h"

/* Points into the image, to read or patch. NULL unless it holds exactly one of our version. */
struct image_block *image_block_find(struct hex_image *image, struct fault *fault);

#endif
