/* What the database says of its runs, its nodes and itself. Runs are numbered from 1. */
#ifndef DAEMON_STORE_RUNS_H
#define DAEMON_STORE_RUNS_H

#include "common/wire/serial.h"
#include "daemon/store/store.h"

#define NOTE_SIZE (SERIAL_BODY_MAX + 1)

struct run_session {
    int64_t id;
    int64_t start_s; /* in the run */
    int64_t last_s;  /* from its own start */
};

struct run {
    int64_t id;
    char name[NOTE_SIZE]; /* "" if it has none */
    char started[32];     /* ISO 8601 by the PC's clock; "" unless it was collected live */
    bool started_trusted; /* that clock was synchronised */
    bool simulated;
    bool has_settings;
    struct settings settings; /* those reported most often, without neighbours */
    int64_t duration_s;
    int64_t nodes, records, missing;
    size_t session_count;
    struct run_session *sessions; /* in order of time */
};

/* The first run after `id`, or 0. */
int64_t store_next_run(struct store *store, int64_t id);

/* The latest run in which a node was heard, or 0. */
int64_t store_latest_run_with_nodes(struct store *store);

/* Loads a run, or the latest for 0. After a success the caller calls store_free_run(). */
bool store_load_run(struct store *store, int64_t id, struct run *run, struct fault *fault);
void store_free_run(struct run *run);

/* Visits a run's notes in order of key. */
void store_scan_notes(struct store *store, int64_t run,
                      void (*visit)(void *context, const char *key, const char *value),
                      void *context);

/* A note that is a number, or NAN. */
double store_note_number(struct store *store, int64_t run, const char *key);

/* Probes that at least one node answered. */
int64_t store_probe_count(struct store *store, int64_t run);

struct stored_node {
    uint16_t id;
    char ieee[17]; /* in hexadecimal; "" until its settings have come */
    bool clash;    /* two boards have used this id in the run */
    int64_t boots, records, missing, samples;
    int64_t last_s;   /* the run's time of its latest record */
    int64_t answered; /* probes, with a sample or a beacon */
};

#define NODE_CLASH_TEXT "two boards use the id %u; flash one of them with another --id"

/* A run's nodes in order of id. The caller frees them. */
struct stored_node *store_nodes(struct store *store, int64_t run, size_t *count);

struct node_latest {
    int64_t session, sample_s; /* of its latest sample or beacon; the session is 0 if none */
    double skew_ppb;           /* its own latest estimate, or NAN */
};

struct node_latest store_node_latest(struct store *store, int64_t run, uint16_t node);

/* How many nodes have answered probes in a session but no settings; `node` is one of them. */
int64_t store_lacking_settings(struct store *store, uint32_t session_token, uint16_t *node);

/* Over the whole database. */
struct totals {
    int64_t runs, records, missing;
    int64_t records_outside_runs, records_unread;
    int64_t bad_frames, foreign_frames;
    int64_t simulated_runs;
};

struct totals store_totals(struct store *store);

/* The sink's latest status in a run, if it sent any. */
bool store_sink_status(struct store *store, int64_t run, struct serial_status *status);

#endif
