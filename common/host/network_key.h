/* A network's key: in its file, and in a firmware image. No message ever quotes one. */
#ifndef COMMON_HOST_NETWORK_KEY_H
#define COMMON_HOST_NETWORK_KEY_H

#include "common/host/hex.h"
#include "common/wire/secured.h"

/* Writes a new key from the kernel's generator, for its owner alone. It replaces no file. */
bool network_key_create(const char *path, struct fault *fault);

/* Reads 32 hex digits, and warns if others may read them too. */
bool network_key_load(const char *path, uint8_t key[KEY_SIZE], struct fault *fault);

/* Points into the image, to read or patch. NULL if it was built without security. */
struct key_block *network_key_block(struct hex_image *image);

bool network_key_install(struct hex_image *image, const uint8_t key[KEY_SIZE], struct fault *fault);

#endif
