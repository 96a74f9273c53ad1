/* Beacons, routes and latencies in the database. Times count from the start of a session. */
#ifndef DAEMON_STORE_MESH_H
#define DAEMON_STORE_MESH_H

#include "daemon/store/scan.h"
#include "daemon/store/write.h"

void store_put_beacon(struct store *store, const struct place *place,
                      const struct record_beacon *record, size_t stamp_count);
void store_put_route(struct store *store, const struct place *place,
                     const struct record_route *record, size_t link_count);

/* Marks the probes just before and after this one, whose chained errors lean on its beacons. */
void store_mark_adjacent_probes(struct store *store, int64_t session, int64_t time_s);

/* The times of a stream's latest sample and beacon in a session, or -1. */
struct last_answers {
    int64_t sample_s, beacon_s;
};

struct last_answers store_last_answers(struct store *store, int64_t session, int64_t stream);

/* Whether the stream has a RECORD_SAMPLE, or a RECORD_BEACON, for the probe. */
bool store_has_answer(struct store *store, const struct place *place, enum record_type type);

/* Before a session's samples and beacons up to this time are deleted, settles its accounts. */
void store_forget_beacons(struct store *store, int64_t session, int64_t before_s);

void store_add_latency(struct store *store, int64_t session, int64_t seconds, int64_t records);

/* The least latency that this share of a run's records kept to, or NAN if it has none. */
double store_latency_s(struct store *store, int64_t run, double share);

void store_raise_peak_baud(struct store *store, int64_t session, int64_t baud);
int64_t store_peak_baud(struct store *store, int64_t run);

/* As struct record_beacon. */
struct beacon {
    struct sample sample;
    double rate;                                   /* network time's over local time's */
    struct beacon_stamp stamps[RECORD_STAMPS_MAX]; /* the node is 0 where unused */
};

/* Those of one probe, in order of node. It starts zeroed, and the owner frees `beacons`. */
struct probe_beacons {
    struct beacon *beacons;
    size_t count, room;
};

/* Loads the nearest probe with beacons after `time_s`, or before it. There may be none. */
void store_beacons_after(struct store *store, int64_t session, int64_t time_s,
                         struct probe_beacons *found);
void store_beacons_before(struct store *store, int64_t session, int64_t time_s,
                          struct probe_beacons *found);

/* As struct record_route. */
struct route {
    int64_t time_s; /* -1 if there is none */
    uint16_t next_hop;
    uint16_t cost; /* 0 if not known */
    uint8_t sink_hops;
    size_t link_count;
    struct link_report links[RECORD_LINKS_MAX];
};

/* The least time between a session's last few probes, or 0 if it has had too few. */
int64_t store_probe_spacing_s(struct store *store, int64_t session);

/* Whether any node of a run answered a probe that it had not heard itself. */
bool store_has_relayed(struct store *store, int64_t run);

bool store_has_routes(struct store *store, int64_t session);

/* A stream's latest route up to `time_s`. Returns the time of its next one, or INT64_MAX. */
int64_t store_route_at(struct store *store, int64_t session, int64_t stream, int64_t time_s,
                       struct route *route);

/* The way that a stream's beacon for one probe names. Without one, `route` is left alone. */
void store_beacon_route(struct store *store, int64_t session, int64_t stream, int64_t time_s,
                        struct route *route);

/* What a node's route records have counted during a run. */
struct upload_counts {
    uint16_t node;
    int64_t dropped, deferred, unanswered;
};

/* In order of node. The caller frees them. */
struct upload_counts *store_upload_counts(struct store *store, int64_t run, size_t *count);

#endif
