/* The records of what nodes sense: edges, samples and readings. docs/protocols.md specifies them.
 */
#ifndef COMMON_WIRE_STAMPS_H
#define COMMON_WIRE_STAMPS_H

#include "common/wire/record.h"

#define STAMP_NO_BOUND UINT32_MAX /* the node was unsynchronised, and `network_ns` is a guess */

/* When the first thing in a record happened. */
struct PACKED stamp {
    int64_t local_ns;
    int64_t network_ns;
    uint32_t bound_ns; /* 95%, against the root, for all of the record; or STAMP_NO_BOUND */
    uint32_t number;   /* from 0 at boot. What was seen and not kept leaves a gap. */
    uint16_t timeline;
    uint16_t root;
};

#define RECORD_EDGES_MAX 8
#define EDGE_PPS 0x80 /* an edge of `pps_pin`, which takes no number */
#define EDGE_SKIPPED_MAX 0x7F

struct PACKED record_edge {
    uint32_t after_ns; /* of local time since the edge before; 0 for the first */
    uint8_t skipped;   /* numbers passed over before this one; or EDGE_PPS */
};

/* The size tells how many edges there are. */
struct PACKED record_edges {
    struct record_header header;
    struct stamp stamp;
    int32_t
        drift_ns; /* from the first edge to the last, network time's advance less local time's */
    struct record_edge edges[RECORD_EDGES_MAX];
};

#define RECORD_CODES_MAX 25
#define ANALOG_CODE_MAX 4095 /* stands for the supply voltage */
/* The bytes that so many codes fill, and the byte in which the code of this index begins. */
#define CODES_SIZE(count) ((3 * (count) + 1) / 2)
#define CODE_START(index) (3 * (index) / 2)
#define CENTIHERTZ_PERIOD_S 100 /* a rate of 1 has this period */

/* A record is sent when it is full, or else after 5 s; or 300 s where each upload costs a wake. */
#define CODES_WAITED_FOR(rate_chz, sleeps) ((sleeps) ? 3U * (rate_chz) : ((rate_chz) + 19U) / 20)

/* Samples of `analog_pin`, a period of network time apart. The size tells how many. */
struct PACKED record_analog {
    struct record_header header;
    struct stamp stamp;
    int32_t drift_ns;
    uint16_t rate_chz;                           /* hundredths of a hertz */
    uint8_t codes[CODES_SIZE(RECORD_CODES_MAX)]; /* 12 bits each, least significant first */
};

#define READING_DATA_MAX 64
#define READING_FIRST_MAX 38
#define READING_KIND_ANALOG 0

/* An application's reading. Data that does not fit is in the next record, a RECORD_READING_REST. */
struct PACKED record_reading {
    struct record_header header;
    struct stamp stamp;
    int32_t value;
    uint8_t kind;
    uint8_t data_size; /* in both records together */
    uint8_t data[READING_FIRST_MAX];
};

struct PACKED record_reading_rest {
    struct record_header header;
    uint8_t data[READING_DATA_MAX - READING_FIRST_MAX];
};

/* What a node could not keep, counted from boot. */
struct PACKED losses {
    uint32_t edges_skipped;    /* in the holdoff, over the limit, or with no room */
    uint32_t blind_ms;         /* for which a pin chattered too fast even to count its edges */
    uint32_t samples_missed;   /* instants at which the node kept time, and kept no sample */
    uint32_t readings_refused; /* for want of room */
};

struct PACKED record_losses {
    struct record_header header;
    struct losses losses;
};

#endif
