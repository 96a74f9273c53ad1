#ifndef TESTS_SUPPORT_BUILT_IMAGE_H
#define TESTS_SUPPORT_BUILT_IMAGE_H

#include "common/host/hex.h"

/* $BUILD/NAME.hex, to use or patch until the next call. */
struct hex_image *built_image(const char *name);

#endif
