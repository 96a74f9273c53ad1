/* The serial protocol between a sink and the PC; docs/protocols.md specifies it. */
#ifndef COMMON_WIRE_SERIAL_H
#define COMMON_WIRE_SERIAL_H

#include "common/wire/dating.h"
#include "common/wire/radio.h"

#define SERIAL_VERSION 1
#define SERIAL_FLAG 0x7E /* begins and ends each frame */

enum serial_type {
    /* From the sink. Only uploads are numbered and acknowledged. */
    SERIAL_UPLOAD = 1,
    SERIAL_STATUS,
    SERIAL_PROBED = 0x08, /* these two and SERIAL_CLOCK date a probe */
    SERIAL_DATED,
    SERIAL_ANOMALIES = 0x10,
    /* From the simulator, in the sink's stream. */
    SERIAL_NOTE = 0x20,
    SERIAL_TRUTH,
    SERIAL_TRUE_ERRORS,
    SERIAL_CHARGE,
    /* From the PC. */
    SERIAL_HELLO = 0x40, /* no body: send a status, and all that is unacknowledged, now */
    SERIAL_ACK,
    SERIAL_CONFIG, /* a struct config, which the sink broadcasts once */
    SERIAL_CLOCK = 0x48
};

struct PACKED serial_header {
    uint8_t version;
    uint8_t type;
    uint32_t sequence;   /* an upload's ticket, or the first that an ack covers */
    uint32_t run;        /* the sink's run token */
    struct probe_id now; /* the sink's session and time; an ack repeats the session */
};

struct PACKED serial_upload {
    int8_t signal_dbm;
    struct upload upload;
};

#define SERIAL_STATUS_S 2 /* between statuses */

/* The counters run from the sink's boot. */
struct PACKED serial_status {
    uint8_t ieee[8];
    uint32_t deferred;    /* uploads sent back to wait because the sink's buffer was full */
    uint32_t turned_away; /* uploads from nodes past NODES_MAX */
    uint32_t bad_frames;  /* from the PC */
    uint16_t probe_s;
    uint8_t nodes;   /* slots in use */
    uint8_t waiting; /* uploads not yet acknowledged */
};

/* After each status of a keyed sink, and of one that has heard a keyed board. */
struct PACKED serial_anomalies {
    uint8_t keyed;
    struct anomaly_report report;
};

/* `count` uploads from the header's sequence on are durable. */
struct PACKED serial_ack {
    uint32_t count;
};

#define TRUTH_NODES_MAX 10

struct PACKED node_truth {
    uint16_t node;
    int64_t skew; /* its true rate over network time's, less one, in 2^-40 */
};

/* The true skews as a flood began. The size tells how many. */
struct PACKED serial_truth {
    uint32_t flood;
    uint16_t root;
    struct node_truth nodes[TRUTH_NODES_MAX];
};

#define NODE_SET_SIZE 32 /* bit n % 8 of byte n / 8 stands for node n */

/* The network times of two nodes or more, compared at one true instant. */
struct PACKED serial_true_errors {
    uint32_t time_s; /* since the session began */
    uint8_t counted;
    int64_t local_ns; /* -1 if no two were adjacent */
    int64_t global_ns;
    uint8_t bounded[NODE_SET_SIZE]; /* the nodes that were compared with their root */
    uint8_t outside[NODE_SET_SIZE]; /* those of them that were further from it than their bound */
};

#define SERIAL_CHARGE_CAUSES 8

/* What one node's chip has drawn since the last such frame. */
struct PACKED serial_charge {
    uint32_t time_s; /* since the session began */
    uint16_t node;
    uint32_t powered_ms;
    int64_t charge_nc[SERIAL_CHARGE_CAUSES]; /* by enum charge_cause */
};

#define SERIAL_BODY_MAX 106

struct PACKED serial_frame {
    struct serial_header header;
    union PACKED {
        struct serial_upload upload;
        struct serial_status status;
        struct serial_anomalies anomalies;
        struct serial_ack ack;
        struct config config;
        struct probe_id probed;
        struct serial_clock clock;
        struct serial_dated dated;
        struct serial_truth truth;
        struct serial_true_errors true_errors;
        struct serial_charge charge;
        char note[SERIAL_BODY_MAX]; /* "key=value", a fact about the run, with no final NUL */
    } body;
};

#define SERIAL_CHECK_SIZE 4
#define SERIAL_FRAME_MAX (sizeof(struct serial_frame) + SERIAL_CHECK_SIZE)
#define SERIAL_LINE_MAX (2 * SERIAL_FRAME_MAX + 2)

/* Writes a frame as it goes on the line, to at most SERIAL_LINE_MAX bytes; returns how many. */
uint16_t serial_encode(uint8_t XDATA *line, const struct serial_frame XDATA *frame,
                       uint8_t body_size);

enum serial_event {
    SERIAL_PENDING,
    SERIAL_GOOD,    /* `as.frame` and `body_size` hold until the next byte */
    SERIAL_DAMAGED, /* noise, or a frame that was cut, too long or failed its check */
    SERIAL_FOREIGN  /* a sound frame of the version in `as.frame.header.version` */
};

/* All zero to begin. */
struct serial_decoder {
    union {
        struct serial_frame frame;
        uint8_t bytes[SERIAL_FRAME_MAX];
    } as;
    uint8_t size;
    uint8_t body_size;
    bool escaped;
    bool overlong;
};

/* Returns an enum serial_event. */
uint8_t serial_decode(struct serial_decoder XDATA *decoder, uint8_t byte);

#endif
