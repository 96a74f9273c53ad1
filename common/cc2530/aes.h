#ifndef COMMON_CC2530_AES_H
#define COMMON_CC2530_AES_H

#include "common/portable.h"

/* As hal_aes_load_key(), but any 16 bytes. */
void aes_load_key(const uint8_t __code *key);

#endif
