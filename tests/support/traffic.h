/* A sink's serial stream, written frame by frame, from toy nodes whose errors are known exactly. */
#ifndef TESTS_SUPPORT_TRAFFIC_H
#define TESTS_SUPPORT_TRAFFIC_H

#include "common/host/rng.h"
#include "common/wire/serial.h"
#include "daemon/analysis/method.h"

#define TOY_NODES 8
#define TOY_PROBE_S 10
#define TOY_PERIOD_S 20
#define TOY_BURST 5
#define TOY_STEP_NS 100    /* node n's network time is (n - 1) steps ahead of the root's */
#define TOY_JITTER_NS 70.0 /* on its pairs */
#define TOY_IEEE 0x00124B0012345600
#define TOY_EPOCH_NS 9007199254740993 /* past what a double holds */

struct toy_node {
    uint16_t id, tag;
    uint32_t boot, sequence, round;
    struct settings settings;
    struct method_state *estimator;
};

struct traffic_frame {
    size_t start, end; /* in `bytes` */
    struct serial_header header;
};

/* A test may change any of this between calls. */
struct traffic {
    uint8_t *bytes;
    size_t size;
    struct traffic_frame *frames;
    size_t count;

    uint32_t run, ticket;
    struct probe_id now;
    int64_t elapsed_s; /* over all sessions */
    int64_t records;
    bool simulated; /* it sends the truth */
    struct rng rng;
    size_t node_count;
    struct toy_node nodes[TOY_NODES]; /* a line, with ids from 1 */
};

struct traffic *traffic_create(size_t nodes);
void traffic_destroy(struct traffic *traffic);

void traffic_restart_sink(struct traffic *traffic, uint32_t run);
void traffic_reboot(struct toy_node *node);

void traffic_add_frame(struct traffic *traffic, uint8_t type, const void *body, size_t size);
void traffic_add_note(struct traffic *traffic, const char *text);
void traffic_add_status(struct traffic *traffic);

/* Uploads records that lie end to end; `count` of them. */
void traffic_add_upload(struct traffic *traffic, struct toy_node *node, const void *records,
                        size_t size, uint32_t count);

/* What the node would say now, for a test to change and upload. */
struct record_settings traffic_settings(const struct traffic *traffic, const struct toy_node *node);
struct record_sample traffic_sample(const struct traffic *traffic, const struct toy_node *node);

/* Adds so many probes, with each node's samples, rounds and, early in a session, settings. */
void traffic_advance(struct traffic *traffic, int probes);

/* The frame at `index`, decoded, for a test to look at. */
struct serial_decoder traffic_decode(const struct traffic *traffic, size_t index);

#endif
