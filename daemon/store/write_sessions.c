/* Runs, sessions and what the sink says of itself. */
#include "daemon/store/sql.h"
#include "daemon/store/write.h"

#include <string.h>

struct session store_session(struct store *store, uint32_t token)
{
    int64_t row[3] = {0};

    if (!sql_first(store, SQL(store, "SELECT id, run, last_s FROM session WHERE token = ?", token),
                   row, 3)) {
        sql_run(store, SQL(store, "INSERT INTO session (token) VALUES (?)", token));
        row[0] = sqlite3_last_insert_rowid(store->db);
    }
    return (struct session){row[0], row[1], row[2], token};
}

void store_join_run(struct store *store, struct session *session, uint32_t run_token)
{
    session->run = sql_value(
        store, SQL(store, "SELECT id FROM run WHERE id = (SELECT max(id) FROM run) AND token = ?",
                   run_token));
    if (!session->run) {
        sql_run(store, SQL(store, "INSERT INTO run (token) VALUES (?)", run_token));
        session->run = sqlite3_last_insert_rowid(store->db);
    }
    sql_run(store, SQL(store,
                       "UPDATE session SET run = ?2, start_s = (SELECT"
                       " coalesce(max(start_s + last_s + 1), 0) FROM session WHERE run = ?2)"
                       " WHERE id = ?1",
                       session->id, session->run));
}

void store_extend_session(struct store *store, const struct session *session)
{
    int64_t saved[2];

    if (!sql_first(store,
                   SQL(store, "SELECT start_s, last_s FROM session WHERE id = ?", session->id),
                   saved, 2) ||
        session->last_s <= saved[1])
        return;
    sql_run(store,
            SQL(store, "UPDATE session SET start_s = start_s + ? WHERE run = ? AND start_s > ?",
                session->last_s - saved[1], session->run, saved[0]));
    sql_run(store,
            SQL(store, "UPDATE session SET last_s = ? WHERE id = ?", session->last_s, session->id));
}

void store_date_session(struct store *store, uint32_t token, int64_t began_unix, bool trusted)
{
    sql_run(store,
            SQL(store, "UPDATE session SET began_unix = ?, clock_trusted = ? WHERE token = ?",
                began_unix, trusted, token));
}

void store_put_status(struct store *store, int64_t session, uint32_t time_s,
                      const struct serial_status *status)
{
    int64_t ieee;

    memcpy(&ieee, status->ieee, sizeof ieee);
    sql_run(store, SQL(store,
                       "INSERT INTO sink VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE"
                       " SET (time_s, ieee, deferred, turned_away, bad_frames, probe_s, nodes,"
                       " waiting) = (?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9) WHERE time_s <= ?2",
                       session, time_s, ieee, status->deferred, status->turned_away,
                       status->bad_frames, status->probe_s, status->nodes, status->waiting));
}

void store_put_note(struct store *store, int64_t run, const char *key, const char *value)
{
    sqlite3_stmt *insert = SQL(store, "INSERT OR REPLACE INTO note VALUES (?, ?, ?)", run);

    sqlite3_bind_text(insert, 2, key, -1, SQLITE_STATIC);
    sqlite3_bind_text(insert, 3, value, -1, SQLITE_STATIC);
    sql_run(store, insert);
}

void store_put_truth(struct store *store, int64_t run, const struct serial_truth *truth,
                     size_t count)
{
    for (size_t i = 0; i < count; i++)
        BULK(store, BULK_TRUTH, run, truth->nodes[i].node, truth->root, truth->flood,
             truth->nodes[i].skew);
}

void store_put_damage(struct store *store, const struct damage *damage, bool add)
{
    sql_run(store, SQL(store,
                       "INSERT INTO damage VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET"
                       " bad_frames = iif(?5, bad_frames + ?3, max(bad_frames, ?3)),"
                       " foreign_frames = iif(?5, foreign_frames + ?4, max(foreign_frames, ?4))",
                       damage->after.session, damage->after.time_s, damage->bad_frames,
                       damage->foreign_frames, add));
}
