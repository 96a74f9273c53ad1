#include "daemon/ingest/streams.h"

#include "daemon/analysis/derived.h"
#include "daemon/ingest/records.h"
#include "daemon/ingest/stamps.h"
#include "daemon/store/anomalies.h"
#include "daemon/store/mesh.h"
#include "daemon/store/power.h"

#include <stdlib.h>

/* Streams that share a slot take turns in it, which costs only time. */
#define STREAM_SLOTS 1021
#define MARKED_SLOTS 61

struct stream {
    int64_t id;
    uint16_t node;
    uint32_t boot;
    struct received range; /* the one last used */
    bool range_grew;
    struct presence presence; /* not yet saved */
    int64_t sampled_session;  /* of its last sample */
    int64_t answered_session; /* of its last sample or beacon */
    struct last_answers last; /* in that session */
    int64_t stale_round;      /* the first whose estimates must be made again, or INT64_MAX */
    struct derived_stream derived;
    struct new_stamps stamps;
};

struct streams {
    struct store *store;
    struct dates *dates;
    struct stream *slots[STREAM_SLOTS];
    struct stale_probe marked[MARKED_SLOTS];  /* some of the probes marked since the last flush */
    struct stale_probe widened[MARKED_SLOTS]; /* likewise, with those before and after */
};

static const struct presence NO_PRESENCE = {
    .last_s = -1, .last_sample_s = -1, .first_round = -1, .last_round = -1, .last_beacon_s = -1};

struct streams *streams_create(struct store *store, struct dates *dates)
{
    struct streams *streams = must_allocate(1, sizeof *streams);

    streams->store = store;
    streams->dates = dates;
    return streams;
}

static void free_stream(struct stream *stream)
{
    if (stream)
        derived_free(&stream->derived);
    free(stream);
}

void streams_destroy(struct streams *streams)
{
    for (size_t i = 0; i < STREAM_SLOTS; i++)
        free_stream(streams->slots[i]);
    free(streams);
}

static void save_range(struct store *store, struct stream *stream)
{
    if (stream->range_grew)
        store_put_received(store, stream->id, &stream->range);
    /* Joined to the next range, it is no longer what the store has. */
    if (stream->range.beyond == stream->range.next)
        stream->range = (struct received){-1, -1, -1, 0, 0};
    stream->range_grew = false;
}

static void save_presence(struct store *store, struct stream *stream)
{
    if (stream->presence.records)
        store_add_presence(store, stream->id, &stream->presence);
    stream->presence = NO_PRESENCE;
}

static void save_stream(struct streams *streams, struct stream *stream)
{
    struct store *store = streams->store;

    stamps_flush(store, &stream->stamps, streams->dates, stream->id, stream->stale_round);
    save_range(store, stream);
    save_presence(store, stream);
    if (stream->stale_round != INT64_MAX)
        derived_estimate(store, &stream->derived, stream->id, stream->stale_round);
    stream->stale_round = INT64_MAX;
}

static struct stream *find_stream(struct streams *streams, const struct upload *upload)
{
    struct stream **slot = &streams->slots[upload->node % STREAM_SLOTS];

    if (*slot && (*slot)->node == upload->node && (*slot)->boot == upload->boot)
        return *slot;
    if (*slot)
        save_stream(streams, *slot);
    free_stream(*slot);
    *slot = must_allocate(1, sizeof **slot);
    **slot = (struct stream){.id = store_stream(streams->store, upload),
                             .node = upload->node,
                             .boot = upload->boot,
                             .range = {-1, -1, -1, 0, 0},
                             .presence = NO_PRESENCE,
                             .stale_round = INT64_MAX};
    return *slot;
}

/* Notes a sequence number as received; false if it already was. */
static bool receive(struct store *store, struct stream *stream, const struct place *place)
{
    const int64_t sequence = place->sequence;
    struct received *range = &stream->range;

    if (sequence < range->first || sequence > range->beyond || sequence == range->next) {
        save_range(store, stream);
        *range = store_find_received(store, stream->id, sequence);
    }
    if (sequence < range->beyond)
        return false;
    if (range->first == range->beyond) {
        range->session = place->session;
        range->time_s = place->time_s;
    }
    range->beyond++;
    stream->range_grew = true;
    return true;
}

static void raise_to(int64_t *value, int64_t least)
{
    if (*value < least)
        *value = least;
}

/* False if it was there already. */
static bool note_probe(struct stale_probe slots[MARKED_SLOTS], const struct place *place)
{
    struct stale_probe *slot = &slots[place->time_s % MARKED_SLOTS];
    const bool fresh = slot->session != place->session || slot->time_s != place->time_s;

    *slot = (struct stale_probe){place->session, place->time_s};
    return fresh;
}

static void begin_answer(struct streams *streams, struct stream *stream, const struct place *place)
{
    if (stream->answered_session != place->session)
        stream->last = store_last_answers(streams->store, place->session, stream->id);
    stream->answered_session = place->session;
    if (note_probe(streams->marked, place))
        store_mark_probe(streams->store, place->session, place->time_s);
}

/* The store need be asked only about a record that comes out of order. */
static bool has_answer(struct store *store, const struct place *place, enum record_type type,
                       int64_t last_s)
{
    return place->time_s == last_s ||
           (place->time_s < last_s && store_has_answer(store, place, type));
}

static void add_sample(struct streams *streams, struct stream *stream, const struct place *place,
                       const struct record_sample *record)
{
    if (stream->sampled_session != place->session)
        store_bridge_outage(streams->store, place, record->local_ns);
    stream->sampled_session = place->session;
    begin_answer(streams, stream, place);
    stream->presence.relayed -=
        has_answer(streams->store, place, RECORD_BEACON, stream->last.beacon_s) &&
        !has_answer(streams->store, place, RECORD_SAMPLE, stream->last.sample_s);
    store_put_sample(streams->store, place, record);
    dates_mark(streams->dates, (struct session_time){place->session, place->time_s});
    stream->presence.samples++;
    raise_to(&stream->presence.last_sample_s, place->time_s);
    raise_to(&stream->last.sample_s, place->time_s);
}

static void add_beacon(struct streams *streams, struct stream *stream, const struct place *place,
                       const struct record_beacon *record)
{
    begin_answer(streams, stream, place);
    stream->presence.relayed +=
        !has_answer(streams->store, place, RECORD_SAMPLE, stream->last.sample_s) &&
        !has_answer(streams->store, place, RECORD_BEACON, stream->last.beacon_s);
    store_put_beacon(streams->store, place, record, records_stamp_count(&record->sample.header));
    raise_to(&stream->presence.last_beacon_s, place->time_s);
    raise_to(&stream->last.beacon_s, place->time_s);
    if (note_probe(streams->widened, place))
        store_mark_adjacent_probes(streams->store, place->session, place->time_s);
}

static void invalidate_estimates(struct stream *stream, int64_t round)
{
    if (round < stream->stale_round)
        stream->stale_round = round;
}

static void add_round(struct store *store, struct stream *stream, const struct place *place,
                      const struct record_round *record)
{
    struct presence *presence = &stream->presence;

    store_put_round(store, place, record);
    invalidate_estimates(stream, record->round);
    if (presence->first_round < 0 || record->round < presence->first_round)
        presence->first_round = record->round;
    raise_to(&presence->last_round, record->round);
}

static void add_record(struct streams *streams, struct stream *stream, const struct place *place,
                       const struct record_header *record)
{
    switch (records_type(record)) {
    case RECORD_SETTINGS:
        store_put_settings(streams->store, place, (const struct record_settings *)record);
        break;
    case RECORD_SAMPLE:
        add_sample(streams, stream, place, (const struct record_sample *)record);
        break;
    case RECORD_PAIRS:
        store_put_pairs(streams->store, place, (const struct record_pairs *)record,
                        records_pair_count(record));
        invalidate_estimates(stream, ((const struct record_pairs *)record)->round);
        break;
    case RECORD_ANOMALIES:
        store_put_anomalies(streams->store, place,
                            &((const struct record_anomalies *)record)->report,
                            record->size - sizeof *record);
        break;
    case RECORD_POWER:
        store_put_power(streams->store, place, (const struct record_power *)record);
        break;
    case RECORD_ROUND:
        add_round(streams->store, stream, place, (const struct record_round *)record);
        break;
    case RECORD_BEACON:
        add_beacon(streams, stream, place, (const struct record_beacon *)record);
        break;
    case RECORD_ROUTE:
        store_put_route(streams->store, place, (const struct record_route *)record,
                        records_link_count(record));
        break;
    default:
        if (!stamps_add(streams->store, &stream->stamps, streams->dates, place, record))
            store_put_unread(streams->store, place, record);
    }
}

bool streams_add(struct streams *streams, const struct upload *upload, int64_t sequence,
                 const struct record_header *record, int64_t session, int64_t time_s)
{
    struct stream *stream = find_stream(streams, upload);
    const struct place place = {stream->id, sequence, session, time_s, upload->node};

    if (!receive(streams->store, stream, &place))
        return false;
    if (stream->presence.session != session)
        save_presence(streams->store, stream);
    stream->presence.session = session;
    stream->presence.records++;
    raise_to(&stream->presence.last_s, time_s);
    add_record(streams, stream, &place, record);
    return true;
}

void streams_flush(struct streams *streams)
{
    for (size_t i = 0; i < STREAM_SLOTS; i++)
        if (streams->slots[i])
            save_stream(streams, streams->slots[i]);
    for (size_t i = 0; i < MARKED_SLOTS; i++)
        streams->marked[i].session = streams->widened[i].session = 0;
}
