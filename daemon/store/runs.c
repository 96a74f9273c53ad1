#include "daemon/store/runs.h"

#include "common/sync/estimator.h"
#include "daemon/store/setting_columns.h"
#include "daemon/store/sql.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SHARED_SETTINGS                                                      \
    "method, period_s, burst, window, tick, stamps, delay_ns, relay, root, " \
    "probe_s, " LATER_SETTING_COLUMNS

static bool load_summary(struct store *store, struct run *run)
{
    sqlite3_stmt *select = SQL(store,
                               "SELECT simulated, started_trusted, duration_s, nodes, records,"
                               " missing, name, started FROM runs WHERE run = ?",
                               run->id);
    int64_t row[6];

    if (!sql_row(store, select))
        return false;
    sql_integers(select, row, 6);
    run->simulated = row[0];
    run->started_trusted = row[1];
    run->duration_s = row[2];
    run->nodes = row[3];
    run->records = row[4];
    run->missing = row[5];
    sql_text(select, 6, run->name, sizeof run->name);
    sql_text(select, 7, run->started, sizeof run->started);
    sqlite3_reset(select);
    return true;
}

static void load_settings(struct store *store, struct run *run)
{
    int64_t row[SETTING_RUN_LOW + SETTING_COUNT - SETTINGS_FIRST_RELEASE];
    const int64_t *value = row;

    run->has_settings = sql_first(store,
                                  SQL(store,
                                      "SELECT " SHARED_SETTINGS
                                      " FROM session JOIN setting ON session = id WHERE run = ?"
                                      " GROUP BY " SHARED_SETTINGS
                                      " ORDER BY count(*) DESC, max(start_s + time_s) DESC LIMIT 1",
                                      run->id),
                                  row, COUNT_OF(row));
    for (int key = 0; run->has_settings && key < SETTING_COUNT; key++)
        if (key < SETTING_RUN_LOW || key >= SETTINGS_FIRST_RELEASE)
            run->settings.value[key] = (uint16_t)*value++;
}

static void load_sessions(struct store *store, struct run *run)
{
    sqlite3_stmt *select = SQL(
        store, "SELECT id, start_s, last_s FROM session WHERE run = ? ORDER BY start_s", run->id);
    int64_t row[3];

    while (sql_row(store, select)) {
        sql_integers(select, row, 3);
        run->sessions = must_resize(run->sessions, run->session_count + 1, sizeof *run->sessions);
        run->sessions[run->session_count++] = (struct run_session){row[0], row[1], row[2]};
    }
}

int64_t store_next_run(struct store *store, int64_t id)
{
    return sql_value(store, SQL(store, "SELECT min(id) FROM run WHERE id > ?", id));
}

int64_t store_latest_run_with_nodes(struct store *store)
{
    return sql_value(
        store, SQL_PLAIN(store, "SELECT max(run) FROM session JOIN presence ON session = id"));
}

bool store_load_run(struct store *store, int64_t id, struct run *run, struct fault *fault)
{
    const int64_t latest = store_latest_run(store);

    *run = (struct run){.id = id ? id : latest};
    const bool found = load_summary(store, run);
    load_settings(store, run);
    load_sessions(store, run);
    if (!store_ok(store, fault)) {
        store_free_run(run);
        return false;
    }
    if (!latest)
        return FAIL(fault, "%s holds no run yet; `motesync status` shows whether a sink is heard",
                    store->path);
    return found || FAIL(fault,
                         "%s has no run %" PRId64 "; `motesync runs` lists its runs, %" PRId64
                         " to %" PRId64,
                         store->path, id, store_next_run(store, 0), latest);
}

void store_free_run(struct run *run)
{
    free(run->sessions);
    *run = (struct run){0};
}

void store_scan_notes(struct store *store, int64_t run,
                      void (*visit)(void *context, const char *key, const char *value),
                      void *context)
{
    sqlite3_stmt *select =
        SQL(store, "SELECT key, value FROM note WHERE run = ? ORDER BY key", run);
    char key[NOTE_SIZE], value[NOTE_SIZE];

    while (sql_row(store, select)) {
        sql_text(select, 0, key, sizeof key);
        sql_text(select, 1, value, sizeof value);
        visit(context, key, value);
    }
}

double store_note_number(struct store *store, int64_t run, const char *key)
{
    sqlite3_stmt *select = SQL(store, "SELECT value FROM note WHERE run = ? AND key = ?", run);
    char value[NOTE_SIZE] = "", *end;

    sqlite3_bind_text(select, 2, key, -1, SQLITE_STATIC);
    while (sql_row(store, select))
        sql_text(select, 0, value, sizeof value);
    const double number = strtod(value, &end);
    return *value && !*end ? number : NAN;
}

int64_t store_probe_count(struct store *store, int64_t run)
{
    return sql_value(
        store,
        SQL(store, "SELECT count(*) FROM session JOIN probe ON session = id WHERE run = ?", run));
}

struct stored_node *store_nodes(struct store *store, int64_t run, size_t *count)
{
    sqlite3_stmt *select =
        SQL(store,
            "SELECT node, clash, boots, records, lost, samples, last_s, answered, ieee FROM nodes"
            " LEFT JOIN"
            " (SELECT node, sum(missing) AS lost FROM gaps WHERE run = ?1 GROUP BY node)"
            " USING (node) WHERE run = ?1 ORDER BY node",
            run);
    struct stored_node *nodes = NULL;
    int64_t row[8];

    for (*count = 0; sql_row(store, select); ++*count) {
        sql_integers(select, row, 8);
        nodes = must_resize(nodes, *count + 1, sizeof *nodes);
        nodes[*count] = (struct stored_node){(uint16_t)row[0], "",     row[1], row[2], row[3],
                                             row[4],           row[5], row[6], row[7]};
        sql_text(select, 8, nodes[*count].ieee, sizeof nodes->ieee);
    }
    return nodes;
}

#define NODE_PRESENCE                                     \
    " FROM session CROSS JOIN stream CROSS JOIN presence" \
    " ON presence.session = session.id AND presence.stream = stream.id"

struct node_latest store_node_latest(struct store *store, int64_t run, uint16_t node)
{
    int64_t sample[2] = {0}, round[2] = {0};

    sql_first(store,
              SQL(store,
                  "SELECT session.id, max(last_sample_s, last_beacon_s) AS answer_s" NODE_PRESENCE
                  " WHERE run = ? AND node = ? AND answer_s >= 0"
                  " ORDER BY start_s + answer_s DESC LIMIT 1",
                  run, node),
              sample, 2);
    sql_first(store,
              SQL(store,
                  "SELECT flags, skew" NODE_PRESENCE
                  " CROSS JOIN round ON round.stream = stream.id AND round = last_round"
                  " WHERE run = ? AND node = ? ORDER BY start_s + time_s DESC LIMIT 1",
                  run, node),
              round, 2);
    return (struct node_latest){
        sample[0], sample[1], round[0] & ESTIMATE_HAS_SKEW ? (double)round[1] / SKEW_PER_PPB : NAN};
}

int64_t store_lacking_settings(struct store *store, uint32_t session_token, uint16_t *node)
{
    int64_t row[2] = {0};

    sql_first(store,
              SQL(store,
                  "WITH this AS (SELECT id FROM session WHERE token = ?)"
                  " SELECT count(DISTINCT node), min(node) FROM presence JOIN stream ON id = stream"
                  " WHERE session IN this AND samples + relayed"
                  " AND node NOT IN (SELECT node FROM setting"
                  " JOIN stream ON id = stream WHERE session IN this)",
                  session_token),
              row, 2);
    *node = (uint16_t)row[1];
    return row[0];
}

struct totals store_totals(struct store *store)
{
    int64_t row[8] = {0};

    sql_first(store,
              SQL_PLAIN(store, "SELECT (SELECT count(*) FROM run),"
                               " (SELECT sum(beyond - first) FROM received)"
                               " - (SELECT total(pruned) FROM stream),"
                               " (SELECT sum(missing) FROM gaps),"
                               " (SELECT sum(records) FROM nodes WHERE run IS NULL),"
                               " (SELECT count(*) FROM unread),"
                               " sum(bad_frames), sum(foreign_frames),"
                               " (SELECT sum(simulated) FROM runs) FROM damage"),
              row, 8);
    return (struct totals){row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7]};
}

bool store_sink_status(struct store *store, int64_t run, struct serial_status *status)
{
    int64_t row[7];

    if (!sql_first(store,
                   SQL(store,
                       "SELECT ieee, deferred, turned_away, bad_frames, probe_s, nodes, waiting"
                       " FROM session JOIN sink ON session = id WHERE run = ?"
                       " ORDER BY start_s DESC LIMIT 1",
                       run),
                   row, 7))
        return false;
    *status = (struct serial_status){.deferred = (uint32_t)row[1],
                                     .turned_away = (uint32_t)row[2],
                                     .bad_frames = (uint32_t)row[3],
                                     .probe_s = (uint16_t)row[4],
                                     .nodes = (uint8_t)row[5],
                                     .waiting = (uint8_t)row[6]};
    memcpy(status->ieee, &row[0], sizeof status->ieee);
    return true;
}
