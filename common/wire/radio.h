/* The radio protocol; docs/protocols.md specifies it. Sizes leave out the two FCS bytes. */
#ifndef COMMON_WIRE_RADIO_H
#define COMMON_WIRE_RADIO_H

#include "common/wire/record.h"

#define RADIO_VERSION 1
#define RADIO_FRAME_MAX 125
#define RADIO_CONTROL 0x8841 /* 802.15.4: a data frame in one PAN, with short addresses */
#define ADDRESS_SINK 0x0000
#define ADDRESS_ALL 0xFFFF
#define NODES_MAX 250 /* a sink's upload slots */

enum radio_type {
    RADIO_SYNC = 1,
    RADIO_PROBE,
    RADIO_UPLOAD,
    RADIO_RECEIPT,
    RADIO_CONFIG,
    RADIO_BEACON,
    RADIO_ADVERT
};

struct PACKED radio_header {
    uint16_t control;
    uint8_t sequence;
    uint16_t pan;
    uint16_t to;
    uint16_t from;
    uint8_t version;
    uint8_t type;
};

#define SYNC_PROVISIONAL 0x01  /* somewhere on its path a rate or a delay was unknown */
#define SYNC_NO_RATE 0x02      /* the sender's own rate is unknown */
#define SYNC_ANNOUNCEMENT 0x04 /* no flood: it tells a younger timeline of an older one */
#define SYNC_SCHEDULED 0x08    /* it is a struct radio_scheduled_sync */
#define SYNC_RANKED 0x10       /* the next flag is known: no node on the way has dropped it */
#define SYNC_PREFERRED 0x20    /* the root's own `root` setting names it */
#define SYNC_REPORTS 2

/* What the sender measured of its link to a child; a child of 0 means nothing. */
struct PACKED delay_report {
    uint16_t child;
    uint16_t delay_ns;
};

/* Which flood a frame belongs to. */
struct PACKED flood_id {
    uint16_t timeline; /* drawn when network time began at zero; never 0 */
    uint16_t root;
    uint32_t number;
};

struct PACKED radio_sync {
    struct radio_header header;
    struct flood_id flood;
    uint16_t parent; /* whose burst this one passes on; 0 at the root */
    uint8_t hops;
    uint8_t flags;
    uint8_t index;
    uint8_t burst;
    uint16_t delay_ns;         /* what the sender allowed for the hop from its parent */
    uint16_t typical_delay_ns; /* of the links that it knows, or DELAY_MEASURED for none */
    struct delay_report reports[SYNC_REPORTS];
    /* The sender's clock: at `count`, a tick boundary, network time was `network_ns`. */
    uint32_t count;
    int64_t network_ns;
    int32_t rate; /* network time's rate over the count's, less one, in 2^-32 */
    uint16_t tick;
    uint32_t stamp; /* the count at this frame's SFD, appended in flight */
};

#define RADIO_STAMP_AT ((uint8_t)offsetof(struct radio_sync, stamp))

struct PACKED radio_probe {
    struct radio_header header;
    struct probe_id probe;
    uint32_t durable; /* tickets below this are safe on the PC */
    uint8_t slots;    /* in use; newcomers try their luck after the last */
    uint8_t slot_ms;
    uint16_t join_ms; /* for how long */
    uint8_t first;    /* the slot that goes first; the others follow round in order */
};

#define SLOTS_START_MS 20 /* after the probe */
#define SLOTS_TAIL_MS 250 /* lets the PC commit the last upload before the next probe */
#define SLOT_NONE 0xFF

struct PACKED radio_upload {
    struct radio_header header;
    struct upload upload;
};

struct PACKED radio_receipt {
    struct radio_header header;
    uint32_t boot; /* these two repeat the upload's */
    uint32_t sequence;
    uint32_t ticket;
    uint8_t slot;
    uint8_t taken; /* 0: the sink has no room; try after the next probe */
};

struct PACKED config_change {
    uint8_t key; /* enum setting */
    uint16_t value;
};

/* With no changes, it only asks for a RECORD_SETTINGS. Unused changes are not sent. */
struct PACKED config {
    uint16_t target;  /* a node's id or ADDRESS_ALL; the sink obeys only the latter */
    uint16_t request; /* never 0; nodes repeat it in RECORD_SETTINGS */
    struct config_change changes[SETTING_COUNT];
};

#define CONFIG_HEADER_SIZE 4

struct PACKED radio_config {
    struct radio_header header;
    struct config config;
};

/* The frame's type if it is ours and long enough for that type, or 0. */
uint8_t radio_type_of(const void XDATA *frame, uint8_t size);

/* The seconds until the next probe, as its slots imply; at least 1. */
uint8_t radio_probe_interval_s(const struct radio_probe XDATA *probe);

/* Applies all of a config of `size` bytes, or none if it is unknown or out of range. */
bool config_apply(struct settings XDATA *settings, const struct config XDATA *config, uint8_t size);

#endif
