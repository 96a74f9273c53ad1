/* CCM* of IEEE 802.15.4, which with a tag of 8 bytes is RFC 3610's CCM, under the key last loaded.
 */
#ifndef COMMON_SECURITY_CCM_H
#define COMMON_SECURITY_CCM_H

#include "common/hal.h"
#include "common/wire/secured.h"

#define NONCE_SIZE 13
#define CCM_NONCE_AT 1

struct ccm_message {
    uint8_t block[HAL_AES_BLOCK]; /* with the nonce in it; its other bytes are this module's */
    const uint8_t XDATA *open;    /* signed only; at least one byte */
    uint8_t open_size;
    const uint8_t XDATA *secret; /* signed, and sent encrypted; here it is plain */
    uint8_t secret_size;
};

/* Writes TAG_SIZE bytes. */
void ccm_tag(struct ccm_message XDATA *message, uint8_t XDATA *tag);

/* Encrypts or decrypts `secret_size` bytes in place. */
void ccm_crypt(struct ccm_message XDATA *message, uint8_t XDATA *bytes);

#endif
