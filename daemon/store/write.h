/* What the ingest writes. Sessions and streams go by the store's own ids, which are never 0. */
#ifndef DAEMON_STORE_WRITE_H
#define DAEMON_STORE_WRITE_H

#include "common/host/pc_clock.h"
#include "common/wire/serial.h"
#include "daemon/store/store.h"

struct session {
    int64_t id;
    int64_t run;    /* 0 while only nodes have named it */
    int64_t last_s; /* the latest of its times that was seen */
    uint32_t token;
};

/* Finds the session or adds it, outside every run. */
struct session store_session(struct store *store, uint32_t token);

/* Puts it at the end of the latest run if that has this token, or else starts a new run. */
void store_join_run(struct store *store, struct session *session, uint32_t run_token);

/* Saves `last_s`, and moves the run's later sessions out of its way. */
void store_extend_session(struct store *store, const struct session *session);

/* Whether the run had another sink before this session, going by their statuses. */
bool store_sink_changed(struct store *store, const struct session *session);

enum settings_change {
    SETTINGS_KEPT,
    SETTINGS_CHANGED_WITHIN, /* the session */
    SETTINGS_CHANGED_BEFORE  /* it began */
};

/* Whether a node reports other settings in a session than it did earlier in the run. */
enum settings_change store_settings_change(struct store *store, uint32_t session_token);

/* Gives the last session of the latest run a new run of its own. */
void store_split_run(struct store *store, struct session *session);

/*
 * Labels a session with the PC's clock at its start, and leaves room for the outage before it.
 * A date is replaced only by a more trusted one, or after a step by one that is no less so.
 */
void store_date_session(struct store *store, uint32_t token, struct pc_clock began, bool stepped);

void store_put_status(struct store *store, int64_t session, uint32_t time_s,
                      const struct serial_status *status);
void store_put_note(struct store *store, int64_t run, const char *key, const char *value);
void store_put_truth(struct store *store, int64_t run, const struct serial_truth *truth,
                     size_t count);

struct damage {
    struct probe_id after; /* the sink's time in the last sound frame */
    int64_t bad_frames;
    int64_t foreign_frames;
};

/* Adds to what is stored for that time, or with `add` false only raises it, as a replay must. */
void store_put_damage(struct store *store, const struct damage *damage, bool add);

/* Finds the upload's stream or adds it. */
int64_t store_stream(struct store *store, const struct upload *upload);

/* Sequence numbers that were received: `first` up to but not including `beyond`. */
struct received {
    int64_t first, beyond;
    int64_t next;            /* where the following range begins, or INT64_MAX */
    int64_t session, time_s; /* of the first, for a range that is new */
};

/* The range that holds `sequence` or ends just before it; or else an empty one from there. */
struct received store_find_received(struct store *store, int64_t stream, int64_t sequence);

/* Saves a range, and joins it to the following one if they now touch. */
void store_put_received(struct store *store, int64_t stream, const struct received *range);

/* What a stream has added to a session. Times and rounds are -1 if there was none. */
struct presence {
    int64_t session;
    int64_t records, samples;
    int64_t last_s, last_sample_s;
    int64_t first_round, last_round;
    int64_t relayed; /* more probes answered by a beacon alone, or fewer */
    int64_t last_beacon_s;
};

void store_add_presence(struct store *store, int64_t stream, const struct presence *presence);

/* Where a record belongs. */
struct place {
    int64_t stream, sequence;
    int64_t session, time_s;
    uint16_t node;
};

void store_put_settings(struct store *store, const struct place *place,
                        const struct record_settings *record);
/* Leaves room for the outage before a session, by the clock of a node that ran on through it. */
void store_bridge_outage(struct store *store, const struct place *place, int64_t local_ns);

void store_put_sample(struct store *store, const struct place *place,
                      const struct record_sample *record);
void store_put_pairs(struct store *store, const struct place *place,
                     const struct record_pairs *record, size_t count);
void store_put_round(struct store *store, const struct place *place,
                     const struct record_round *received);
void store_put_unread(struct store *store, const struct place *place,
                      const struct record_header *record);

/* Says that a probe needs scoring, for the first time or again. */
void store_mark_probe(struct store *store, int64_t session, int64_t time_s);

/* The same for all from this time on, whose local errors depend on what a node has just said. */
void store_mark_probes_from(struct store *store, int64_t session, int64_t time_s);

struct stale_probe {
    int64_t session, time_s;
};

/* Lists marked probes in order, but for those of session `open` from `open_s` on. */
size_t store_stale_probes(struct store *store, int64_t open, int64_t open_s,
                          struct stale_probe *probes, size_t room);

/* As in the view `errors`. What is not known is NAN. */
struct probe_score {
    size_t heard, counted, chained;
    double local_ns, global_ns, chain_bound_ns;
};

/* Takes the mark away. */
void store_put_probe(struct store *store, struct stale_probe probe,
                     const struct probe_score *score);

#define STORE_ESTIMATES 4 /* mle, lr, kf and direct, in that order */

struct stored_estimate {
    double skew_ppb, prediction_error_ns; /* NAN if not known */
};

void store_put_estimates(struct store *store, int64_t stream, int64_t round,
                         const struct stored_estimate estimates[STORE_ESTIMATES]);

#endif
