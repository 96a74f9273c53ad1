/* Runs, sessions and what the sink says of itself. */
#include "daemon/store/setting_columns.h"
#include "daemon/store/sql.h"
#include "daemon/store/write.h"

#include <math.h>
#include <string.h>

#define OUTAGE_MAX_S (10 * 365 * 86400.0)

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

void store_split_run(struct store *store, struct session *session)
{
    const int64_t run = sql_value(
        store,
        SQL(store,
            "INSERT INTO run (token) SELECT token FROM run WHERE id = (SELECT max(id) FROM run)"
            " AND ? = (SELECT id FROM session WHERE run = run.id AND start_s"
            " ORDER BY start_s DESC LIMIT 1) RETURNING id",
            session->id));

    if (!run)
        return;
    sql_run(store,
            SQL(store, "UPDATE session SET run = ?, start_s = 0 WHERE id = ?", run, session->id));
    /* What a simulator has said so far may be of either part. */
    sql_run(store,
            SQL(store,
                "INSERT INTO note SELECT ?, key, value FROM note WHERE run = ? AND key <> 'name'",
                run, session->run));
    sql_run(store,
            SQL(store,
                "INSERT INTO truth SELECT ?, node, root, flood, skew FROM truth WHERE run = ?", run,
                session->run));
    session->run = run;
}

bool store_sink_changed(struct store *store, const struct session *session)
{
    return sql_value(store,
                     SQL(store,
                         "SELECT ieee <> (SELECT ieee FROM sink WHERE session = ?1)"
                         " FROM session JOIN sink ON session = id WHERE run = ?2 AND id <> ?1"
                         " ORDER BY start_s DESC LIMIT 1",
                         session->id, session->run));
}

/*
 * A node that takes the run's token as it changes is only catching up with the config that began
 * the run. Two boards in one session that differ have merely been given one id.
 */
enum settings_change store_settings_change(struct store *store, uint32_t session_token)
{
    return (enum settings_change)sql_value(
        store,
        SQL(store,
            "WITH this AS (SELECT id, run FROM session WHERE token = ?),"
            " report AS (SELECT session, start_s + time_s AS at, node, tag, stream, sequence,"
            " run_high << 16 | run_low = run.token AS current,"
            " printf('%d %d %d %d %d %d %d %d %d %d %d %d %d %d %d %d %d %d', method, period_s,"
            " burst, window, tick, stamps, delay_ns, relay, root, probe_s,"
            " n1, n2, n3, n4, n5, n6, n7, n8) || json_array(" LATER_SETTING_COLUMNS ") AS value"
            " FROM this JOIN run ON run.id = this.run JOIN session ON session.run = run.id"
            " JOIN setting ON session = session.id JOIN stream ON stream.id = stream),"
            " step AS (SELECT session, value <> lag(value) OVER history"
            " AND (lag(current) OVER history OR NOT current) AS changed,"
            " session <> lag(session) OVER history AS across,"
            " tag = lag(tag) OVER history AS same_board"
            " FROM report WINDOW history AS (PARTITION BY node ORDER BY at, stream, sequence))"
            " SELECT max(iif(across, ?, ?)) FROM step JOIN this ON session = id"
            " WHERE changed AND (across OR same_board)",
            session_token, SETTINGS_CHANGED_BEFORE, SETTINGS_CHANGED_WITHIN));
}

/* Moves a session on to `start_s`, with those that follow it, unless it is that late already. */
static void delay_session(struct store *store, int64_t id, int64_t start_s)
{
    int64_t saved[2];

    if (sql_first(store, SQL(store, "SELECT run, start_s FROM session WHERE id = ?", id), saved,
                  2) &&
        start_s > saved[1])
        sql_run(store,
                SQL(store,
                    "UPDATE session SET start_s = start_s + ? WHERE run = ? AND start_s >= ?",
                    start_s - saved[1], saved[0], saved[1]));
}

/* The last status may have come this long before the sink stopped, so less is no outage. */
static void make_room_for_outage(struct store *store, int64_t id, int64_t start_s)
{
    if (start_s > SERIAL_STATUS_S +
                      sql_value(store, SQL(store, "SELECT start_s FROM session WHERE id = ?", id)))
        delay_session(store, id, start_s);
}

void store_extend_session(struct store *store, const struct session *session)
{
    int64_t next[2];

    sql_run(store, SQL(store, "UPDATE session SET last_s = ?1 WHERE id = ?2 AND last_s < ?1",
                       session->last_s, session->id));
    if (sql_first(store,
                  SQL(store,
                      "SELECT next.id, this.start_s + this.last_s + 1 FROM session AS this"
                      " JOIN session AS next ON next.run = this.run AND next.start_s > this.start_s"
                      " WHERE this.id = ? ORDER BY next.start_s LIMIT 1",
                      session->id),
                  next, 2))
        delay_session(store, next[0], next[1]);
}

void store_bridge_outage(struct store *store, const struct place *place, int64_t local_ns)
{
    int64_t before[3];

    bulk_flush(store);
    if (!sql_first(
            store,
            SQL(store,
                "SELECT earlier.id, earlier.start_s + time_s, local_ns FROM session AS this"
                " CROSS JOIN session AS earlier ON earlier.run = this.run"
                " AND earlier.start_s <= this.start_s"
                " CROSS JOIN presence ON presence.session = earlier.id AND presence.stream = ?2"
                " CROSS JOIN sample ON (sample.session, time_s, sample.stream) ="
                " (earlier.id, last_sample_s, ?2)"
                " WHERE this.id = ?1 ORDER BY earlier.start_s DESC LIMIT 1",
                place->session, place->stream),
            before, 3) ||
        before[0] == place->session)
        return;

    const double passed_s = ((double)local_ns - (double)before[2]) / 1e9;
    if (passed_s > 0 && passed_s < OUTAGE_MAX_S)
        make_room_for_outage(store, place->session, before[1] + llround(passed_s) - place->time_s);
}

void store_date_session(struct store *store, uint32_t token, struct pc_clock began, bool stepped)
{
    int64_t placed[2];

    sql_run(store, SQL(store,
                       "UPDATE session SET began_unix = ?, clock_trusted = ?2 WHERE token = ?"
                       " AND (began_unix IS NULL OR ?2 + ? > clock_trusted)",
                       began.unix_s, began.trusted, token, stepped));
    sql_run(store, SQL(store,
                       "UPDATE session SET pc_boot = ?, began_boot_s = ? WHERE token = ?"
                       " AND pc_boot IS NOT ?1 AND ?1",
                       began.boot, began.boot_s, token));
    if (sql_first(store,
                  SQL(store,
                      "SELECT this.id, max(earlier.start_s + CASE"
                      " WHEN this.clock_trusted AND earlier.clock_trusted"
                      " THEN this.began_unix - earlier.began_unix"
                      " WHEN this.pc_boot = earlier.pc_boot"
                      " THEN this.began_boot_s - earlier.began_boot_s END)"
                      " FROM session AS this JOIN session AS earlier ON earlier.run = this.run"
                      " AND earlier.start_s < this.start_s WHERE this.token = ? GROUP BY this.id",
                      token),
                  placed, 2))
        make_room_for_outage(store, placed[0], placed[1]);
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
