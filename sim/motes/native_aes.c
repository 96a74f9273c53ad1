/* The cipher of common/hal.h, from nettle. */
#include "sim/motes/native_aes.h"

#include <nettle/aes.h>

#include "common/hal.h"

static MODULE_STATE const uint8_t *flashed_key;
static _Thread_local struct aes128_ctx loaded;

void native_aes_flash_key(const uint8_t *key)
{
    flashed_key = key;
}

bool hal_aes_has_key(void)
{
    return flashed_key != NULL;
}

void hal_aes_load_key(void)
{
    aes128_set_encrypt_key(&loaded, flashed_key);
}

void hal_aes_encrypt(const uint8_t *in, uint8_t *out)
{
    aes128_encrypt(&loaded, HAL_AES_BLOCK, out, in);
}
