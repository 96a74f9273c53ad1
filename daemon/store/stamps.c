#include "daemon/store/stamps.h"

#include "daemon/store/sql.h"

#include <string.h>

void store_put_stamp(struct store *store, const struct place *place, enum stamp_source source,
                     const struct stamp *stamp, const struct reading_value *reading)
{
    const struct reading_value given = reading ? *reading : (struct reading_value){0};
    sqlite3_stmt *insert =
        SQL(store,
            "INSERT INTO stamp VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, iif(?12, ?10, NULL),"
            " iif(?12, ?11, NULL), iif(?13, ?14, NULL), iif(?13, ?15, NULL), ?16)",
            source, place->session, place->time_s, place->stream, place->sequence, stamp->number,
            stamp->timeline, stamp->root, stamp->local_ns, stamp->network_ns, stamp->bound_ns,
            stamp->bound_ns != STAMP_NO_BOUND, reading != NULL, given.kind, given.value);

    sqlite3_bind_blob(insert, 16, given.size ? given.data : NULL, (int)given.size, SQLITE_STATIC);
    sql_run(store, insert);
}

void store_put_losses(struct store *store, const struct place *place, const struct losses *losses)
{
    sql_run(store, SQL(store,
                       "INSERT INTO loss VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET"
                       " (sequence, edges_skipped, blind_ms, samples_missed, readings_refused) ="
                       " (?3, ?4, ?5, ?6, ?7) WHERE sequence < ?3",
                       place->stream, place->session, place->sequence, losses->edges_skipped,
                       losses->blind_ms, losses->samples_missed, losses->readings_refused));
}

void store_put_reading_part(struct store *store, const struct place *place,
                            const struct record_header *record)
{
    sqlite3_stmt *insert = SQL(store, "INSERT OR IGNORE INTO reading_part VALUES (?, ?, ?, ?, ?)",
                               place->stream, place->sequence, place->session, place->time_s);

    sqlite3_bind_blob(insert, 5, record, record->size, SQLITE_STATIC);
    sql_run(store, insert);
}

bool store_take_reading_part(struct store *store, int64_t stream, int64_t sequence,
                             uint8_t bytes[UINT8_MAX])
{
    sqlite3_stmt *take = SQL(store,
                             "DELETE FROM reading_part WHERE stream = ? AND sequence = ?"
                             " AND length(bytes) BETWEEN 1 AND 255 RETURNING bytes",
                             stream, sequence);
    bool found = false;

    for (; sql_row(store, take); found = true) {
        const void *part = sqlite3_column_blob(take, 0);

        memcpy(bytes, part, (size_t)sqlite3_column_bytes(take, 0));
    }
    return found;
}

uint16_t store_sample_rate_chz(struct store *store, int64_t run, uint16_t node)
{
    return (uint16_t)sql_value(
        store, SQL(store,
                   "SELECT sample_rate FROM session JOIN setting ON session = session.id"
                   " JOIN stream ON stream.id = stream WHERE run = ? AND node = ?"
                   " ORDER BY start_s + time_s DESC, sequence DESC LIMIT 1",
                   run, node));
}

struct refined_stream store_refined_stream(struct store *store, int64_t stream)
{
    int64_t row[2] = {INT64_MAX, 0};

    sql_first(store,
              SQL(store, "SELECT first_ns, has_pps FROM refined_stream WHERE stream = ?", stream),
              row, 2);
    return (struct refined_stream){row[0], row[1]};
}

void store_put_refined_stream(struct store *store, int64_t stream, struct refined_stream refined)
{
    sql_run(store, SQL(store, "INSERT OR REPLACE INTO refined_stream VALUES (?, ?, ?)", stream,
                       refined.first_ns, refined.has_pps));
}

int64_t store_round_before(struct store *store, int64_t stream, int64_t local_ns)
{
    bulk_flush(store);
    return sql_value(store, SQL(store,
                                "SELECT round FROM pair WHERE stream = ? AND receiver_ns < ?"
                                " ORDER BY round DESC LIMIT 1",
                                stream, local_ns));
}

int64_t store_rounds_back(struct store *store, int64_t stream, int64_t round, int64_t count)
{
    bulk_flush(store);
    return sql_value(store, SQL(store,
                                "SELECT round FROM round WHERE stream = ? AND round < ?"
                                " ORDER BY round DESC LIMIT 1 OFFSET ?",
                                stream, round, count - 1));
}

void store_drop_refined(struct store *store, int64_t stream, int64_t from_ns)
{
    sql_run(store, SQL(store, "DELETE FROM refined_segment WHERE stream = ? AND from_ns >= ?",
                       stream, from_ns));
}

void store_put_refined(struct store *store, int64_t stream, const struct refined_segment *segment)
{
    sqlite3_stmt *insert =
        SQL(store, "INSERT OR REPLACE INTO refined_segment VALUES (?, ?, ?, ?, ?, ?, ?, ?)", stream,
            segment->from_ns, segment->to_ns, segment->round, segment->network_ns);

    sqlite3_bind_double(insert, 6, segment->c1);
    sqlite3_bind_double(insert, 7, segment->c2);
    sqlite3_bind_double(insert, 8, segment->c3);
    sql_run(store, insert);
}
