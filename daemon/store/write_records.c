/* Streams, their records, and what is derived from them. */
#include "common/host/record_settings.h"
#include "daemon/store/setting_columns.h"
#include "daemon/store/sql.h"
#include "daemon/store/write.h"

#include <string.h>

int64_t store_stream(struct store *store, const struct upload *upload)
{
    const int64_t id =
        sql_value(store, SQL(store, "SELECT id FROM stream WHERE node = ? AND boot = ?",
                             upload->node, upload->boot));

    if (id)
        return id;
    sql_run(store, SQL(store, "INSERT INTO stream (node, boot, tag) VALUES (?, ?, ?)", upload->node,
                       upload->boot, upload->tag));
    return sqlite3_last_insert_rowid(store->db);
}

struct received store_find_received(struct store *store, int64_t stream, int64_t sequence)
{
    int64_t before[3], next = INT64_MAX;

    sql_first(
        store,
        SQL(store,
            "SELECT first FROM received WHERE stream = ? AND first > ? ORDER BY first LIMIT 1",
            stream, sequence),
        &next, 1);
    if (sql_first(store,
                  SQL(store,
                      "SELECT first, beyond, session FROM received WHERE stream = ? AND first <= ?"
                      " ORDER BY first DESC LIMIT 1",
                      stream, sequence),
                  before, 3) &&
        before[1] >= sequence)
        return (struct received){before[0], before[1], next, before[2], 0};
    return (struct received){sequence, sequence, next, 0, 0};
}

void store_put_received(struct store *store, int64_t stream, const struct received *range)
{
    int64_t beyond = range->beyond;

    if (beyond == range->next)
        beyond = sql_value(
            store,
            SQL(store, "DELETE FROM received WHERE stream = ? AND first = ? RETURNING beyond",
                stream, range->next));
    sql_run(store, SQL(store,
                       "INSERT INTO received VALUES (?, ?, ?, ?, ?)"
                       " ON CONFLICT DO UPDATE SET beyond = ?3",
                       stream, range->first, beyond, range->session, range->time_s));
}

void store_add_presence(struct store *store, int64_t stream, const struct presence *presence)
{
    sql_run(store, SQL(store,
                       "INSERT INTO presence VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
                       " ON CONFLICT DO UPDATE SET"
                       " records = records + ?3, samples = samples + ?4, last_s = max(last_s, ?5),"
                       " last_sample_s = max(last_sample_s, ?6), last_round = max(last_round, ?8),"
                       " first_round = iif(min(first_round, ?7) < 0, max(first_round, ?7),"
                       " min(first_round, ?7)), relayed = relayed + ?9,"
                       " last_beacon_s = max(last_beacon_s, ?10)",
                       presence->session, stream, presence->records, presence->samples,
                       presence->last_s, presence->last_sample_s, presence->first_round,
                       presence->last_round, presence->relayed, presence->last_beacon_s));
}

void store_put_settings(struct store *store, const struct place *place,
                        const struct record_settings *record)
{
    const struct settings settings = record_settings_of(record);
    sqlite3_stmt *insert = SQL(store,
                               "INSERT INTO setting VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?,"
                               " ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, " LATER_SETTING_PARAMETERS
                               ") ON CONFLICT DO NOTHING",
                               place->session, place->time_s, place->stream, place->sequence,
                               record->request, record->refused);
    int64_t ieee;

    for (int key = 0; key < SETTING_COUNT; key++)
        sqlite3_bind_int(insert, 7 + key, settings.value[key]);
    sql_run(store, insert);
    memcpy(&ieee, record->ieee, sizeof ieee);
    sql_run(store, SQL(store, "UPDATE stream SET ieee = ? WHERE id = ?", ieee, place->stream));
    store_mark_probes_from(store, place->session, place->time_s);
}

void store_put_sample(struct store *store, const struct place *place,
                      const struct record_sample *record)
{
    BULK(store, BULK_SAMPLE, place->session, place->time_s, place->stream, place->node,
         record->local_ns, record->network_ns, record->bound_ns, record->frames_sent,
         record->timeline, record->root, record->parent, record->temperature_cc, record->state,
         record->hops, record->signal_dbm);
}

void store_put_pairs(struct store *store, const struct place *place,
                     const struct record_pairs *record, size_t count)
{
    for (size_t i = 0; i < count; i++)
        BULK(store, BULK_PAIR, place->stream, record->round, record->pairs[i].index,
             record->pairs[i].sender_ns, record->pairs[i].receiver_ns);
}

void store_put_round(struct store *store, const struct place *place,
                     const struct record_round *received)
{
    struct record_round whole = {.version = 1};
    const struct record_round *record =
        memcpy(&whole, received,
               received->header.size < sizeof whole ? received->header.size : sizeof whole);

    BULK(store, BULK_ROUND, place->stream, record->round, place->session, place->time_s,
         record->flood, record->root, record->parent, record->delay_ns, record->tick,
         record->method, record->window, record->burst, record->pairs, record->hops, record->fresh,
         record->flags, record->used, record->anchor_sender_ns, record->anchor_receiver_ns,
         record->skew, record->skew_bound, record->version, record->sent, record->noise_ns,
         record->thermal_skew, record->thermal_ns);
}

void store_put_unread(struct store *store, const struct place *place,
                      const struct record_header *record)
{
    sqlite3_stmt *insert = SQL(store, "INSERT INTO unread VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
                               place->stream, place->sequence);

    sqlite3_bind_blob(insert, 3, record, record->size, SQLITE_STATIC);
    sql_run(store, insert);
}

void store_mark_probe(struct store *store, int64_t session, int64_t time_s)
{
    sql_run(store, SQL(store,
                       "INSERT INTO probe (session, time_s, stale) VALUES (?, ?, 1)"
                       " ON CONFLICT DO UPDATE SET stale = 1 WHERE NOT stale",
                       session, time_s));
}

void store_mark_probes_from(struct store *store, int64_t session, int64_t time_s)
{
    sql_run(store,
            SQL(store, "UPDATE probe SET stale = 1 WHERE session = ? AND time_s >= ? AND NOT stale",
                session, time_s));
}

size_t store_stale_probes(struct store *store, int64_t open, int64_t open_s,
                          struct stale_probe *probes, size_t room)
{
    sqlite3_stmt *select = SQL(store,
                               "SELECT session, time_s FROM probe INDEXED BY probe_stale"
                               " WHERE stale AND (session <> ? OR time_s < ?)"
                               " ORDER BY session, time_s LIMIT ?",
                               open, open_s, (int64_t)room);
    size_t count = 0;

    while (sql_row(store, select))
        probes[count++] =
            (struct stale_probe){sqlite3_column_int64(select, 0), sqlite3_column_int64(select, 1)};
    return count;
}

/* SQLite stores NAN as NULL. */
void store_put_probe(struct store *store, struct stale_probe probe, const struct probe_score *score)
{
    sqlite3_stmt *update = SQL(store,
                               "UPDATE probe SET stale = 0, heard = ?3, counted = ?4, chained = ?5,"
                               " local_ns = ?6, global_ns = ?7, chain_bound_ns = ?8"
                               " WHERE session = ?1 AND time_s = ?2",
                               probe.session, probe.time_s, (int64_t)score->heard,
                               (int64_t)score->counted, (int64_t)score->chained);

    sqlite3_bind_double(update, 6, score->local_ns);
    sqlite3_bind_double(update, 7, score->global_ns);
    sqlite3_bind_double(update, 8, score->chain_bound_ns);
    sql_run(store, update);
}

void store_put_estimates(struct store *store, int64_t stream, int64_t round,
                         const struct stored_estimate estimates[STORE_ESTIMATES])
{
    sqlite3_stmt *insert =
        SQL(store, "INSERT OR REPLACE INTO estimate VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", stream,
            round);

    for (int i = 0; i < STORE_ESTIMATES; i++) {
        sqlite3_bind_double(insert, 3 + 2 * i, estimates[i].skew_ppb);
        sqlite3_bind_double(insert, 4 + 2 * i, estimates[i].prediction_error_ns);
    }
    sql_run(store, insert);
}
