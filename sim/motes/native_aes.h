#ifndef SIM_MOTES_NATIVE_AES_H
#define SIM_MOTES_NATIVE_AES_H

#include "common/wire/secured.h"

/* Gives the selected mote what `motesync flash --key` would; NULL is no key. The caller keeps it.
 */
void native_aes_flash_key(const uint8_t *key);

#endif
