#include "daemon/ingest/stamps.h"

#include "common/host/nanoseconds.h"
#include "daemon/analysis/refine.h"

#include <math.h>
#include <string.h>

#define EDGES_START offsetof(struct record_edges, edges)
#define CODES_START offsetof(struct record_analog, codes)
#define DATA_START offsetof(struct record_reading, data)
#define REST_START offsetof(struct record_reading_rest, data)

/* Where a record's rows go. */
struct target {
    struct store *store;
    struct new_stamps *added;
    struct dates *dates;
    const struct place *place;
};

static void put(const struct target *target, enum stamp_source source, const struct stamp *stamp,
                const struct reading_value *reading)
{
    struct new_stamps *added = target->added;
    const struct place *place = target->place;

    store_put_stamp(target->store, place, source, stamp, reading);
    if (!added->any || stamp->local_ns < added->first_ns)
        added->first_ns = stamp->local_ns;
    added->any = true;
    if (source == STAMP_PPS) {
        added->has_pps = true;
        dates_mark(target->dates, (struct session_time){place->session, place->time_s});
    }
}

/* The part of a record's drift that falls to so much of its span. */
static int64_t share_ns(int32_t drift_ns, int64_t part, int64_t whole)
{
    return whole ? llround(drift_ns * (double)part / (double)whole) : 0;
}

static bool add_edges(const struct target *target, const struct record_edges *record)
{
    const size_t size = record->header.size;

    if (size <= EDGES_START || size > sizeof *record ||
        (size - EDGES_START) % sizeof *record->edges)
        return false;
    const struct record_edge *end = record->edges + (size - EDGES_START) / sizeof *record->edges;
    struct stamp stamp = record->stamp;
    int64_t span_ns = 0, since_ns = 0;

    for (const struct record_edge *edge = record->edges; edge < end; edge++)
        span_ns += edge->after_ns;
    for (const struct record_edge *edge = record->edges; edge < end; edge++) {
        const bool pps = edge->skipped & EDGE_PPS;

        since_ns += edge->after_ns;
        stamp.local_ns = ns_plus(record->stamp.local_ns, since_ns);
        stamp.network_ns = ns_plus(record->stamp.network_ns,
                                   since_ns + share_ns(record->drift_ns, since_ns, span_ns));
        stamp.number += pps ? 0 : edge->skipped;
        put(target, pps ? STAMP_PPS : STAMP_EVENT, &stamp, NULL);
        stamp.number += !pps;
    }
    return true;
}

static bool add_analog(const struct target *target, const struct record_analog *record)
{
    const size_t size = record->header.size;

    if (size < CODES_START + CODES_SIZE(1) || size > sizeof *record || !record->rate_chz)
        return false;
    const int64_t count = (int64_t)(size - CODES_START) * 2 / 3;
    const int64_t period_ns = llround((double)(CENTIHERTZ_PERIOD_S * NS_PER_S) / record->rate_chz);
    struct stamp stamp = record->stamp;

    for (int64_t i = 0; i < count; i++, stamp.number++) {
        const uint8_t *bytes = &record->codes[CODE_START(i)];
        const struct reading_value reading = {
            READING_KIND_ANALOG, (bytes[0] | bytes[1] << 8) >> i % 2 * 4 & ANALOG_CODE_MAX, NULL,
            0};

        stamp.network_ns = ns_plus(record->stamp.network_ns, i * period_ns);
        stamp.local_ns = ns_plus(record->stamp.local_ns,
                                 i * period_ns - share_ns(record->drift_ns, i, count - 1));
        put(target, STAMP_READING, &stamp, &reading);
    }
    return true;
}

static bool is_sound_reading(const struct record_reading *record)
{
    return record->header.type == RECORD_READING && record->header.size >= DATA_START &&
           record->data_size <= READING_DATA_MAX &&
           record->header.size - DATA_START ==
               (record->data_size < READING_FIRST_MAX ? record->data_size : READING_FIRST_MAX);
}

/* `rest` is NULL for a short reading. */
static void put_reading(const struct target *target, const struct record_reading *record,
                        const struct record_reading_rest *rest)
{
    uint8_t data[READING_DATA_MAX];
    const struct reading_value reading = {record->kind, record->value, data, record->data_size};

    memcpy(data, record->data, record->header.size - DATA_START);
    if (rest)
        memcpy(data + READING_FIRST_MAX, rest->data, rest->header.size - REST_START);
    put(target, STAMP_READING, &record->stamp, &reading);
}

/* A long reading's two records may come in either order, and one of them may never come. */
static void add_part(const struct target *target, const struct record_header *part)
{
    const bool is_first = part->type == RECORD_READING;
    uint8_t other[UINT8_MAX] = {0};
    const struct record_reading *first = is_first ? (const void *)part : other;
    const struct record_reading_rest *rest = is_first ? other : (const void *)part;

    if (store_take_reading_part(target->store, target->place->stream,
                                target->place->sequence + (is_first ? 1 : -1), other) &&
        is_sound_reading(first) && rest->header.type == RECORD_READING_REST &&
        rest->header.size - REST_START + READING_FIRST_MAX == first->data_size)
        put_reading(target, first, rest);
    else
        store_put_reading_part(target->store, target->place, part);
}

static bool add_reading(const struct target *target, const struct record_reading *record)
{
    if (!is_sound_reading(record))
        return false;
    if (record->data_size > READING_FIRST_MAX)
        add_part(target, &record->header);
    else
        put_reading(target, record, NULL);
    return true;
}

bool stamps_add(struct store *store, struct new_stamps *added, struct dates *dates,
                const struct place *place, const struct record_header *record)
{
    const struct target target = {store, added, dates, place};

    switch (record->type) {
    case RECORD_EDGES:
        return add_edges(&target, (const struct record_edges *)record);
    case RECORD_ANALOG:
        return add_analog(&target, (const struct record_analog *)record);
    case RECORD_READING:
        return add_reading(&target, (const struct record_reading *)record);
    case RECORD_READING_REST:
        add_part(&target, record);
        return true;
    case RECORD_LOSSES:
        if (record->size < sizeof(struct record_losses))
            return false;
        store_put_losses(store, place, &((const struct record_losses *)record)->losses);
        return true;
    default:
        return false;
    }
}

void stamps_flush(struct store *store, struct new_stamps *added, struct dates *dates,
                  int64_t stream, int64_t new_round)
{
    if (!added->any && new_round == INT64_MAX)
        return;

    struct refined_stream refined = store_refined_stream(store, stream);
    const bool earlier = added->any && added->first_ns < refined.first_ns;
    if (earlier) {
        const int64_t round = store_round_before(store, stream, added->first_ns);

        refined.first_ns = added->first_ns;
        new_round = round < new_round ? round : new_round;
    }
    if (earlier || added->has_pps > refined.has_pps) {
        refined.has_pps |= added->has_pps;
        store_put_refined_stream(store, stream, refined);
    }
    *added = (struct new_stamps){0};
    if (refined.first_ns == INT64_MAX || new_round == INT64_MAX)
        return;

    const struct session_time changed = refine_stream(store, stream, new_round);
    if (refined.has_pps && changed.session)
        dates_mark(dates, changed);
}
