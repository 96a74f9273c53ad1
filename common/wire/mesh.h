/* The frames of a mesh; docs/protocols.md specifies them. */
#ifndef COMMON_WIRE_MESH_H
#define COMMON_WIRE_MESH_H

#include "common/wire/radio.h"

#define INTERVAL_STEPS_PER_S 40 /* the longest period fits in 16 bits */

struct PACKED flood_timing {
    uint32_t offset;   /* jiffies from the flood's start to the frame's `count` */
    uint16_t interval; /* from that start to the next, in steps of network time */
    uint16_t slot;     /* the sender's usual one, which a late burst misses */
};

/* What the sender made of the flood; docs/weather.md says how it is used. All 0 if nothing. */
struct PACKED sync_hints {
    int16_t path_noise_ns;   /* the prediction error that it shares with the nodes before it */
    int16_t excess_delay_ns; /* of the last flood on its way here, over the usual */
    int16_t own_error_ns;    /* the rest of its prediction error; positive if its crystal gained */
};

struct PACKED radio_scheduled_sync {
    struct radio_sync sync;
    struct flood_timing timing;
    struct sync_hints hints;
};

/* A node's way to the sink. */
struct PACKED route_advert {
    uint32_t probe_s;  /* of the latest probe that came down it: its sequence number */
    uint16_t next_hop; /* or NO_ROUTE */
    uint16_t cost;     /* transmissions expected on the way, in 16ths */
    uint8_t hops;
};

/* Tells which of the uploads that a relay or the sink took are safe on the PC. */
struct PACKED custody {
    uint32_t epoch;   /* a sink's session; a relay draws a new one when it loses uploads */
    uint16_t durable; /* the low half of the first ticket that is not safe */
};

/* The first and the last of some slots; NO_SLOT and 0 for none. */
struct PACKED slot_span {
    uint16_t first;
    uint16_t last;
};

/* Passes a probe on to nodes that the sink does not reach. */
struct PACKED radio_beacon {
    struct radio_header header;
    struct probe_id probe; /* counted on by the sender's own crystal if it missed one */
    uint8_t interval_s;    /* between probes */
    uint8_t number;        /* counts the sender's beacons, to show losses */
    struct route_advert route;
    struct custody custody;
    uint16_t slot;           /* in the flood, or NO_SLOT */
    struct slot_span nearby; /* of the sender and its neighbours */
    uint16_t clashing_node;  /* a neighbour that must leave `clashing_slot`, or 0 */
    uint16_t clashing_slot;
};

/* A receipt as relays and sinks send it. A sink of the first release sends only the first part. */
struct PACKED radio_full_receipt {
    struct radio_receipt receipt;
    uint8_t size; /* of the frame that it answers */
    struct custody custody;
};

#endif
