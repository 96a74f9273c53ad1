/* A frame of a keyed network: IEEE 802.15.4's CCM*, as docs/security.md specifies it. */
#ifndef COMMON_WIRE_SECURED_H
#define COMMON_WIRE_SECURED_H

#include "common/wire/radio.h"

#define SECURED_CONTROL 0xD849 /* as RADIO_CONTROL, but secured and with a long source address */
#define LEVEL_SIGNED 2         /* for a frame that is stamped in flight */
#define LEVEL_ENCRYPTED 6
#define TAG_SIZE 8
#define KEY_SIZE 16

#define BOOT_UNVERIFIED 1UL /* set until a neighbour has vouched for the sender's link clock */

/* The open frame follows from its `version` on, and then the tag. */
struct PACKED secured_header {
    uint16_t control;
    uint8_t phase; /* as the sequence number: the sender's own crystal, in steps of 256 us */
    uint16_t pan;
    uint16_t to;
    /* The source address, which the nonce holds. */
    uint16_t clock_high;
    uint32_t boot;
    uint16_t from;
    /* The auxiliary security header. The frame counter is the rest of the link clock. */
    uint8_t level;
    uint32_t counter;
};

#define OPEN_HEADER_SIZE ((uint8_t)offsetof(struct radio_header, version))
#define SECURED_HEADER_SIZE ((uint8_t)sizeof(struct secured_header))
#define SECURED_OVERHEAD ((uint8_t)(SECURED_HEADER_SIZE - OPEN_HEADER_SIZE + TAG_SIZE))

/* Whether a frame has this form, with room for a version, a type and the tag. */
bool secured_is_whole(const void XDATA *frame, uint8_t size);

#define RADIO_CLOCK 15 /* a radio type that never leaves the link layer */

/* Names a frame of the addressee's, to prove that this one was made after it. 0 if it is to all. */
struct PACKED radio_clock {
    struct radio_header header;
    uint32_t boot;
    uint32_t counter;
};

/* The block in a firmware image that `motesync flash --key` finds by its magic and patches. */
#define KEY_MAGIC "motekey1"

struct PACKED key_block {
    char magic[9];
    uint8_t keyed;
    uint8_t key[KEY_SIZE];
};

#endif
