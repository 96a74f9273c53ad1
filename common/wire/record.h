/*
 * What nodes upload; docs/protocols.md specifies it. A later release may add types, and fields at
 * the end of any record but RECORD_PAIRS, so a reader skips what it does not know.
 */
#ifndef COMMON_WIRE_RECORD_H
#define COMMON_WIRE_RECORD_H

#include "common/wire/anomaly.h"
#include "common/wire/settings.h"

enum record_type {
    RECORD_SETTINGS = 1,
    RECORD_SAMPLE,
    RECORD_PAIRS,
    RECORD_ROUND,
    RECORD_ANOMALIES,
    RECORD_BEACON = 6,
    RECORD_ROUTE = 7,
    RECORD_EDGES = 8, /* common/wire/stamps.h has these five */
    RECORD_ANALOG = 9,
    RECORD_READING = 10,
    RECORD_READING_REST = 11,
    RECORD_LOSSES = 14
};

enum sync_state {
    STATE_UNSYNCHRONISED,
    STATE_SYNCHRONISED,
    STATE_HOLDOVER /* it was synchronised, and the floods have stopped */
};

struct PACKED probe_id {
    uint32_t session; /* drawn when the sink boots or starts a run; never 0 */
    uint32_t time_s;  /* since then */
};

struct PACKED record_header {
    uint8_t size; /* of the whole record */
    uint8_t type;
    struct probe_id probe; /* the last one that the node had heard; all 0 if none */
};

/* Sent at the first probe after a boot, a new session or a config. */
struct PACKED record_settings {
    struct record_header header;
    uint8_t ieee[8];  /* least significant first */
    uint16_t request; /* the last config heard, or 0 */
    uint8_t refused;  /* 1 if that config was not applied */
    struct settings settings;
};

/* The node's stamp of the probe in its header. */
struct PACKED record_sample {
    struct record_header header;
    int64_t local_ns;
    int64_t network_ns;
    uint32_t bound_ns;    /* 95%, against the root */
    uint32_t frames_sent; /* sync frames since boot */
    uint16_t timeline;    /* network times compare only within one; 0 for none */
    uint16_t root;
    uint16_t parent;        /* 0 at the root or with no flood heard */
    int16_t temperature_cc; /* hundredths of a degree Celsius */
    uint8_t state;          /* enum sync_state */
    uint8_t hops;
    int8_t signal_dbm; /* of the probe */
};

#define RECORD_PAIRS_MAX 4

struct PACKED record_pair {
    int64_t sender_ns;   /* network time at the sender's stamp, plus the round's `delay_ns` */
    int64_t receiver_ns; /* local time */
    uint8_t index;
};

/* Some of a round's pairs, ahead of its RECORD_ROUND. The size tells how many. */
struct PACKED record_pairs {
    struct record_header header;
    uint32_t round; /* counts from 0 at boot */
    struct record_pair pairs[RECORD_PAIRS_MAX];
};

/* A round and the node's estimate after it, with all that the PC needs to repeat the sum. */
struct PACKED record_round {
    struct record_header header;
    uint32_t round;
    uint32_t flood;
    uint16_t root;
    uint16_t parent;
    uint16_t delay_ns;
    uint16_t tick;
    uint8_t method;
    uint8_t window;
    uint8_t burst;
    uint8_t pairs; /* how many arrived */
    uint8_t hops;
    uint8_t fresh; /* 1 if the estimator was reset just before */
    /* The rest is struct estimate's. */
    uint8_t flags;
    uint8_t used;
    int64_t anchor_sender_ns;
    int64_t anchor_receiver_ns;
    int64_t skew;
    uint32_t skew_bound;
    uint8_t version; /* ESTIMATOR_VERSION; a record that ends before it has version 1 */
    /* 0 in a record that ends before them. */
    uint8_t sent;
    int16_t noise_ns;
    int32_t thermal_skew;
    int64_t thermal_ns;
};

struct PACKED record_anomalies {
    struct record_header header;
    struct anomaly_report report;
};

#define RECORD_STAMPS_MAX 5
#define NO_ROUTE 0xFFFFU /* as a next hop */
#define NO_SINK_HOPS 0xFFU

/* When a neighbour's beacon for the same probe arrived. */
struct PACKED beacon_stamp {
    uint16_t node;
    int32_t counts; /* of 31.25 ns on this node's crystal, after `local_ns`; negative if before */
};

/*
 * A sample taken at the SFD of the node's own beacon, which passes on the probe in its header. With
 * its neighbours' records, the PC chains clocks that the probe did not reach. A node that heard the
 * probe itself sends a RECORD_SAMPLE too. The size tells how many stamps there are.
 */
struct PACKED record_beacon {
    struct record_sample sample; /* `signal_dbm` is the next hop's */
    int32_t rate;                /* network time's rate over local time's, less one, in 2^-32 */
    uint16_t next_hop;           /* toward the sink, which is 0; or NO_ROUTE */
    uint8_t sink_hops;           /* 1 beside the sink; or NO_SINK_HOPS */
    struct beacon_stamp stamps[RECORD_STAMPS_MAX]; /* the next hop's first, then its children's */
};

#define RECORD_LINKS_MAX 10
#define NO_SLOT 0xFFFFU

struct PACKED link_report {
    uint16_t node;
    uint8_t heard;    /* the share of its beacons or probes that arrive, in 255ths */
    uint8_t answered; /* the share of uploads to it that get a receipt; 255 if none was tried */
    int8_t signal_dbm;
};

/* The way to the sink, every few minutes and after a change. The size tells how many links. */
struct PACKED record_route {
    struct record_header header;
    uint16_t next_hop;
    uint8_t sink_hops;
    uint16_t cost;       /* transmissions expected on the way, in 16ths */
    uint16_t slot;       /* in the flood, or NO_SLOT */
    uint32_t dropped;    /* records that found the queue full; these three count from boot */
    uint32_t deferred;   /* uploads for which the next hop had no room */
    uint32_t unanswered; /* uploads that got no receipt */
    struct link_report links[RECORD_LINKS_MAX];
};

/* Leaves 14 bytes of a frame free, for an 802.15.4 security header and tag. */
#define UPLOAD_RECORDS_MAX 87
#define UPLOAD_HEADER_SIZE 13

struct PACKED upload {
    uint16_t node;     /* where it began, whoever sends the frame */
    uint8_t relays;    /* hops that it has been passed on */
    uint16_t tag;      /* from the IEEE address: tells apart two nodes with one id */
    uint32_t boot;     /* drawn at boot */
    uint32_t sequence; /* of the first record, from 0 at boot; the others follow on */
    uint8_t records[UPLOAD_RECORDS_MAX];
};

#endif
