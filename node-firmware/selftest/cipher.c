/* The public test vectors, through the AES coprocessor and the CCM* of a keyed network. */
#include <cc2530.h>

#include "common/cc2530/aes.h"
#include "common/security/ccm.h"
#include "node-firmware/selftest/measure.h"

#define LONGEST_PAYLOAD (RADIO_FRAME_MAX - SECURED_HEADER_SIZE - TAG_SIZE)

static const uint8_t FIPS_KEY[KEY_SIZE] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
static const uint8_t CCM_KEY[KEY_SIZE] = {0xC0, 0xC1, 0xC2, 0xC3, 0xC4, 0xC5, 0xC6, 0xC7,
                                          0xC8, 0xC9, 0xCA, 0xCB, 0xCC, 0xCD, 0xCE, 0xCF};

/* By enum ccm_vector. */
static const struct vector {
    uint8_t nonce[NONCE_SIZE];
    uint8_t open_size;
    uint8_t secret_size;
    uint8_t bytes[31];
} VECTORS[CCM_VECTOR_COUNT] = {
    {{0x00, 0x00, 0x00, 0x03, 0x02, 0x01, 0x00, 0xA0, 0xA1, 0xA2, 0xA3, 0xA4, 0xA5},
     8,
     23,
     {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15,
      16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30}},
    {{0xAC, 0xDE, 0x48, 0x00, 0x00, 0x00, 0x00, 0x01, 0x00, 0x00, 0x00, 0x05, 0x02},
     26,
     0,
     {0x08, 0xD0, 0x84, 0x21, 0x43, 0x01, 0x00, 0x00, 0x00, 0x00, 0x48, 0xDE, 0xAC,
      0x02, 0x05, 0x00, 0x00, 0x00, 0x55, 0xCF, 0x00, 0x00, 0x51, 0x52, 0x53, 0x54}},
    {{0xAC, 0xDE, 0x48, 0x00, 0x00, 0x00, 0x00, 0x01, 0x00, 0x00, 0x00, 0x05, 0x06},
     29,
     1,
     {0x2B, 0xDC, 0x84, 0x21, 0x43, 0x02, 0x00, 0x00, 0x00, 0x00, 0x48, 0xDE, 0xAC, 0xFF, 0xFF,
      0x01, 0x00, 0x00, 0x00, 0x00, 0x48, 0xDE, 0xAC, 0x06, 0x05, 0x00, 0x00, 0x00, 0x01, 0xCE}},
};

static XDATA struct ccm_message message;
static XDATA uint8_t frame[RADIO_FRAME_MAX];

static void seal(uint8_t open_size, uint8_t secret_size)
{
    uint8_t XDATA *secret = frame + open_size;

    message.open = frame;
    message.open_size = open_size;
    message.secret = secret;
    message.secret_size = secret_size;
    aes_load_key(CCM_KEY);
    ccm_tag(&message, secret + secret_size);
    ccm_crypt(&message, secret);
}

static void seal_vector(const struct vector __code *vector, uint8_t XDATA *out)
{
    for (uint8_t i = 0; i < NONCE_SIZE; i++)
        message.block[CCM_NONCE_AT + i] = vector->nonce[i];
    for (uint8_t i = 0; i < (uint8_t)sizeof vector->bytes; i++)
        frame[i] = vector->bytes[i];
    seal(vector->open_size, vector->secret_size);
    for (uint8_t i = 0; i < (uint8_t)(vector->secret_size + TAG_SIZE); i++)
        out[i] = frame[vector->open_size + i];
}

void measure_cipher(int16_t vector)
{
    struct measured_cipher XDATA *result = &measured.cipher;

    for (uint8_t i = 0; i < HAL_AES_BLOCK; i++)
        result->block[i] = i * 0x11;
    aes_load_key(FIPS_KEY);
    hal_aes_encrypt(result->block, result->block);
    if ((uint16_t)vector < CCM_VECTOR_COUNT)
        seal_vector(&VECTORS[vector], result->sealed);

    const uint32_t start = hal_count();
    seal(SECURED_HEADER_SIZE, LONGEST_PAYLOAD);
    result->longest_frame = hal_count() - start;
}
