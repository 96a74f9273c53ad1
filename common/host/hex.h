/* Firmware images as Intel hex. */
#ifndef COMMON_HOST_HEX_H
#define COMMON_HOST_HEX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "common/host/fault.h"

#define HEX_IMAGE_MAX 0x40000 /* the flash of the largest CC2530 */

struct hex_image {
    uint8_t bytes[HEX_IMAGE_MAX]; /* 0xFF wherever no record gave a value */
    size_t size;                  /* one past the highest address given */
};

/* Takes records of types 00 to 05 in any order. After a failure the image means nothing. */
bool hex_parse(const char *text, size_t length, struct hex_image *image, struct fault *fault);
bool hex_load(const char *path, struct hex_image *image, struct fault *fault);

/*
 * Writes what every flasher accepts: sorted, aligned 16-byte records of types 00, 01 and 04.
 * Blank records before the last are left out. The caller checks the stream for errors.
 */
void hex_write(FILE *out, const struct hex_image *image);

#endif
