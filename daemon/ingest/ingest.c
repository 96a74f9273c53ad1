#include "daemon/ingest/ingest.h"

#include "daemon/analysis/derived.h"
#include "daemon/ingest/arrivals.h"
#include "daemon/ingest/records.h"
#include "daemon/ingest/streams.h"
#include "daemon/store/anomalies.h"
#include "daemon/store/power.h"
#include "daemon/store/true_errors.h"

#include <stdlib.h>
#include <string.h>

#define BATCH_BYTES (2 << 20)

struct ingest {
    struct store *store;
    bool live;
    struct serial_decoder decoder;
    size_t batch_bytes;

    struct streams *streams;
    struct dates dates;
    struct session sink;  /* of the latest frame */
    struct session other; /* the last other one that a record named */
    int64_t identified;   /* the last session whose sink was compared with its run's */
    uint16_t probe_s;
    int64_t scored_at_s; /* the sink's time when probes were last scored */
    struct damage damage;
    struct arrivals arrivals;
};

struct ingest *ingest_create(struct store *store)
{
    struct ingest *ingest = must_allocate(1, sizeof *ingest);

    ingest->store = store;
    ingest->streams = streams_create(store, &ingest->dates);
    return ingest;
}

struct ingest *ingest_create_live(struct store *store)
{
    struct ingest *ingest = ingest_create(store);

    ingest->live = true;
    return ingest;
}

void ingest_destroy(struct ingest *ingest)
{
    if (!ingest)
        return;
    streams_destroy(ingest->streams);
    dates_free(&ingest->dates);
    free(ingest);
}

static void save_session(struct ingest *ingest, const struct session *session)
{
    if (session->id)
        store_extend_session(ingest->store, session);
}

static void reach(struct session *session, uint32_t time_s)
{
    if (time_s > session->last_s)
        session->last_s = time_s;
}

static void enter_session(struct ingest *ingest, const struct serial_header *header)
{
    if (!ingest->sink.id || ingest->sink.token != header->now.session) {
        save_session(ingest, &ingest->sink);
        save_session(ingest, &ingest->other);
        ingest->other.id = 0;
        ingest->sink = store_session(ingest->store, header->now.session);
        if (!ingest->sink.run)
            store_join_run(ingest->store, &ingest->sink, header->run);
    }
    reach(&ingest->sink, header->now.time_s);
}

static struct session *session_named(struct ingest *ingest, uint32_t token)
{
    if (token == ingest->sink.token)
        return &ingest->sink;
    if (!ingest->other.id || ingest->other.token != token) {
        save_session(ingest, &ingest->other);
        ingest->other = store_session(ingest->store, token);
    }
    return &ingest->other;
}

/* For a record of an earlier session, the time for which the sink was down is left out. */
static int64_t latency_s(const struct session *session, struct probe_id when, struct probe_id now)
{
    return (when.session == now.session ? 0 : session->last_s) + now.time_s - when.time_s;
}

static bool take_upload(struct ingest *ingest, const struct serial_frame *frame, size_t size)
{
    const struct upload *upload = &frame->body.upload.upload;
    struct records records;

    if (!records_open(&records, frame, size))
        return false;
    arrivals_count_upload(&ingest->arrivals, ingest->store, ingest->sink.id,
                          frame->header.now.time_s, size);
    int64_t sequence = upload->sequence;
    for (const struct record_header *record; (record = records_next(&records)); sequence++) {
        const struct probe_id when = record->probe.session ? record->probe : frame->header.now;
        struct session *session = session_named(ingest, when.session);

        reach(session, when.time_s);
        if (streams_add(ingest->streams, upload, sequence, record, session->id, when.time_s))
            arrivals_count_record(&ingest->arrivals, ingest->store,
                                  latency_s(session, when, frame->header.now));
        if (records_type(record) == RECORD_SETTINGS && session == &ingest->sink &&
            store_settings_change(ingest->store, session->token) == SETTINGS_CHANGED_BEFORE)
            store_split_run(ingest->store, session);
    }
    return !records.left;
}

static bool take_status(struct ingest *ingest, const struct serial_frame *frame, size_t size)
{
    if (size < sizeof frame->body.status)
        return false;
    ingest->probe_s = frame->body.status.probe_s;
    store_put_status(ingest->store, ingest->sink.id, frame->header.now.time_s, &frame->body.status);
    if (ingest->identified != ingest->sink.id && store_sink_changed(ingest->store, &ingest->sink))
        store_split_run(ingest->store, &ingest->sink);
    ingest->identified = ingest->sink.id;
    return true;
}

static bool take_anomalies(struct ingest *ingest, const struct serial_frame *frame, size_t size)
{
    const struct place place = {.session = ingest->sink.id, .time_s = frame->header.now.time_s};

    if (size < offsetof(struct serial_anomalies, report.counts))
        return false;
    if (frame->body.anomalies.keyed)
        store_mark_keyed(ingest->store, ingest->sink.id);
    store_put_anomalies(ingest->store, &place, &frame->body.anomalies.report,
                        size - offsetof(struct serial_anomalies, report));
    return true;
}

static bool take_note(struct ingest *ingest, const struct serial_frame *frame, size_t size)
{
    char key[SERIAL_BODY_MAX + 1] = "";

    memcpy(key, frame->body.note, size);
    char *equals = strchr(key, '=');
    if (!equals || equals == key)
        return false;
    *equals = '\0';
    store_put_note(ingest->store, ingest->sink.run, key, equals + 1);
    return true;
}

static bool take_truth(struct ingest *ingest, const struct serial_frame *frame, size_t size)
{
    const size_t start = offsetof(struct serial_truth, nodes);

    if (size < start || (size - start) % sizeof(struct node_truth))
        return false;
    store_put_truth(ingest->store, ingest->sink.run, &frame->body.truth,
                    (size - start) / sizeof(struct node_truth));
    return true;
}

static bool take_true_errors(struct ingest *ingest, const struct serial_frame *frame, size_t size)
{
    if (size < sizeof frame->body.true_errors)
        return false;
    store_put_true_errors(ingest->store, ingest->sink.id, &frame->body.true_errors);
    return true;
}

static bool take_charge(struct ingest *ingest, const struct serial_frame *frame, size_t size)
{
    if (size < sizeof frame->body.charge)
        return false;
    store_put_charge(ingest->store, ingest->sink.id, &frame->body.charge);
    return true;
}

static bool take_dated(struct ingest *ingest, const struct serial_frame *frame, size_t size)
{
    const struct serial_dated *dated = &frame->body.dated;

    if (size < sizeof *dated || !dated->answer.probe.session)
        return false;
    struct session *session = session_named(ingest, dated->answer.probe.session);
    return dates_add(&ingest->dates, ingest->store, session->id, dated);
}

/* False if the frame passed its check and yet makes no sense. */
static bool take_frame(struct ingest *ingest, const struct serial_frame *frame, size_t size)
{
    enter_session(ingest, &frame->header);
    switch (frame->header.type) {
    case SERIAL_UPLOAD:
        return take_upload(ingest, frame, size);
    case SERIAL_STATUS:
        return take_status(ingest, frame, size);
    case SERIAL_DATED:
        return take_dated(ingest, frame, size);
    case SERIAL_ANOMALIES:
        return take_anomalies(ingest, frame, size);
    case SERIAL_NOTE:
        return take_note(ingest, frame, size);
    case SERIAL_TRUTH:
        return take_truth(ingest, frame, size);
    case SERIAL_CHARGE:
        return take_charge(ingest, frame, size);
    case SERIAL_TRUE_ERRORS:
        return take_true_errors(ingest, frame, size);
    default:
        return true; /* from a later release */
    }
}

/* A replay restates its totals, so that doing it twice changes nothing; a port adds to them. */
static void save_damage(struct ingest *ingest)
{
    struct damage *damage = &ingest->damage;

    if (damage->bad_frames || damage->foreign_frames)
        store_put_damage(ingest->store, damage, ingest->live);
    if (ingest->live)
        *damage = (struct damage){.after = damage->after};
}

void ingest_event(struct ingest *ingest, enum serial_event event,
                  const struct serial_decoder *decoder)
{
    const struct serial_frame *frame = &decoder->as.frame;
    const struct probe_id now = frame->header.now;
    struct damage *damage = &ingest->damage;

    store_begin(ingest->store);
    if (event == SERIAL_FOREIGN) {
        damage->foreign_frames++;
    } else if (event == SERIAL_DAMAGED) {
        damage->bad_frames++;
    } else if (frame->header.type < SERIAL_HELLO) { /* the rest are our own, echoed */
        if (now.session != damage->after.session || now.time_s > damage->after.time_s) {
            save_damage(ingest);
            *damage = (struct damage){.after = now};
        }
        damage->bad_frames += !now.session || !take_frame(ingest, frame, decoder->body_size);
    }
}

/* A probe is complete when the next is due. A port's are scored once a second, a batch at most. */
static void score_probes(struct ingest *ingest, bool ending)
{
    const int64_t open = ending ? 0 : ingest->sink.id;
    const int64_t open_s = ingest->sink.last_s - ingest->probe_s + 1;
    const bool hurried = ingest->live && !ending;

    if (hurried && ingest->scored_at_s == ingest->sink.last_s)
        return;
    ingest->scored_at_s = ingest->sink.last_s;
    while (derived_score_probes(ingest->store, open, open_s) && !hurried)
        continue;
}

static bool commit(struct ingest *ingest, bool ending, struct fault *fault)
{
    store_begin(ingest->store);
    streams_flush(ingest->streams);
    save_session(ingest, &ingest->sink);
    save_session(ingest, &ingest->other);
    save_damage(ingest);
    arrivals_save(&ingest->arrivals, ingest->store);
    score_probes(ingest, ending);
    dates_flush(&ingest->dates, ingest->store);
    ingest->batch_bytes = 0;
    if (store_commit(ingest->store, fault))
        return true;
    /* All that is remembered may speak of rows that were undone. */
    streams_destroy(ingest->streams);
    ingest->streams = streams_create(ingest->store, &ingest->dates);
    ingest->sink = ingest->other = (struct session){0};
    ingest->arrivals = (struct arrivals){0};
    ingest->identified = 0;
    return false;
}

bool ingest_commit(struct ingest *ingest, struct fault *fault)
{
    return commit(ingest, false, fault);
}

void ingest_decode(struct ingest *ingest, struct serial_decoder *decoder, const uint8_t *bytes,
                   size_t size)
{
    for (size_t i = 0; i < size; i++) {
        const enum serial_event event = serial_decode(decoder, bytes[i]);

        if (event != SERIAL_PENDING)
            ingest_event(ingest, event, decoder);
    }
}

bool ingest_bytes(struct ingest *ingest, const uint8_t *bytes, size_t size, struct fault *fault)
{
    for (size_t i = 0; i < size; i++) {
        const enum serial_event event = serial_decode(&ingest->decoder, bytes[i]);

        if (event != SERIAL_PENDING)
            ingest_event(ingest, event, &ingest->decoder);
        if (++ingest->batch_bytes == BATCH_BYTES && !commit(ingest, false, fault))
            return false;
    }
    return true;
}

bool ingest_finish(struct ingest *ingest, struct fault *fault)
{
    if (ingest->decoder.size || ingest->decoder.escaped)
        ingest_event(ingest, SERIAL_DAMAGED, &ingest->decoder);
    ingest->decoder = (struct serial_decoder){0};
    return commit(ingest, true, fault);
}
