#include "common/security/ccm.h"

#include "common/bytes.h"

#define FLAGS_TAG 0x59 /* there is an open part, the tag has 8 bytes, and lengths have 2 */
#define FLAGS_COUNTER 0x01

/* The standard's B0 and Ai, which differ in their flags, enciphered. */
static void encipher_nonce(uint8_t XDATA *block, struct ccm_message XDATA *message, uint8_t flags,
                           uint8_t number)
{
    uint8_t XDATA *in = message->block;

    in[0] = flags;
    in[HAL_AES_BLOCK - 2] = 0;
    in[HAL_AES_BLOCK - 1] = number;
    hal_aes_encrypt(in, block);
}

/* CBC-MAC over bytes that begin at `at` in a block, and are padded with zeros. */
static void absorb(uint8_t XDATA *mac, uint8_t at, const uint8_t XDATA *bytes, uint8_t size)
{
    while (size) {
        const uint8_t room = (uint8_t)(HAL_AES_BLOCK - at);
        const uint8_t part = size < room ? size : room;

        bytes_xor(mac + at, bytes, part);
        hal_aes_encrypt(mac, mac);
        bytes += part;
        size -= part;
        at = 0;
    }
}

void ccm_tag(struct ccm_message XDATA *message, uint8_t XDATA *tag)
{
    SCRATCH uint8_t block[HAL_AES_BLOCK];

    encipher_nonce(block, message, FLAGS_TAG, message->secret_size);
    block[1] ^= message->open_size; /* its length goes first, high byte first */
    absorb(block, 2, message->open, message->open_size);
    absorb(block, 0, message->secret, message->secret_size);
    bytes_copy(tag, block, TAG_SIZE);
    encipher_nonce(block, message, FLAGS_COUNTER, 0);
    bytes_xor(tag, block, TAG_SIZE);
}

void ccm_crypt(struct ccm_message XDATA *message, uint8_t XDATA *bytes)
{
    SCRATCH uint8_t block[HAL_AES_BLOCK];
    uint8_t left = message->secret_size;

    for (uint8_t number = 1; left; number++) {
        const uint8_t part = left < HAL_AES_BLOCK ? left : HAL_AES_BLOCK;

        encipher_nonce(block, message, FLAGS_COUNTER, number);
        bytes_xor(bytes, block, part);
        bytes += part;
        left -= part;
    }
}
