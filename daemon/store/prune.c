#include "daemon/store/prune.h"

#include "common/wire/record.h"
#include "daemon/store/mesh.h"
#include "daemon/store/sql.h"

#include <stdlib.h>
#include <string.h>

/* What one transaction takes. On a full disk it is halved until the log fits. */
#define STEP_S 3600
#define STEP_PAGES 1024
#define LOG_MAX_BYTES (64 << 20)

#define AUTO_VACUUM_INCREMENTAL 2

/* Which of the columns that prune.h names a table has. */
enum {
    HAS_RUN = 1,
    HAS_SESSION = 2,
    HAS_TIME = 4,
    HAS_STREAM = 8,
    HAS_ROUND = 16,
    HAS_SEQUENCE = 32
};

struct table {
    char name[64];
    int64_t columns;
};

/* What a stream loses in one step. */
struct loss {
    int64_t stream;
    int64_t first_round, last_round;
    int64_t records, samples;
};

struct pruning {
    struct store *store;
    struct table *tables;
    size_t table_count;
    struct loss *losses;
    size_t loss_count;
};

/* All but those that the code below names, because they keep the accounts. */
static struct pruning begin_pruning(struct store *store)
{
    struct pruning pruning = {.store = store};
    sqlite3_stmt *select =
        SQL(store,
            "SELECT t.name, sum(CASE c.name WHEN 'run' THEN ? WHEN 'session' THEN ?"
            " WHEN 'time_s' THEN ? WHEN 'stream' THEN ? WHEN 'round' THEN ? WHEN 'sequence' THEN ?"
            " ELSE 0 END) FROM sqlite_schema AS t, pragma_table_info(t.name) AS c"
            " WHERE t.type = 'table' AND t.name NOT IN ('session', 'presence', 'received')"
            " GROUP BY t.name",
            HAS_RUN, HAS_SESSION, HAS_TIME, HAS_STREAM, HAS_ROUND, HAS_SEQUENCE);

    while (sql_row(store, select)) {
        pruning.tables =
            must_resize(pruning.tables, pruning.table_count + 1, sizeof *pruning.tables);
        struct table *table = &pruning.tables[pruning.table_count++];

        sql_text(select, 0, table->name, sizeof table->name);
        table->columns = sqlite3_column_int64(select, 1);
    }
    return pruning;
}

static void end_pruning(struct pruning *pruning)
{
    free(pruning->tables);
    free(pruning->losses);
}

static bool has(const struct table *table, int64_t columns)
{
    return (table->columns & columns) == columns;
}

static bool goes_with_round(const struct table *table)
{
    return has(table, HAS_STREAM | HAS_ROUND);
}

/* The settings and the sink's status describe all that follows them. */
static bool goes_by_time(const struct table *table)
{
    return has(table, HAS_SESSION | HAS_TIME) && !goes_with_round(table) &&
           strcmp(table->name, "setting") != 0 && strcmp(table->name, "sink") != 0;
}

static bool goes_with_session(const struct table *table)
{
    return has(table, HAS_SESSION) && !goes_with_round(table);
}

static bool goes_with_stream(const struct table *table)
{
    return has(table, HAS_STREAM) && !has(table, HAS_SESSION);
}

static bool goes_with_run(const struct table *table)
{
    return has(table, HAS_RUN);
}

/* `condition` may use ?1 to ?3. */
static void delete_rows(const struct pruning *pruning, bool (*chosen)(const struct table *table),
                        const char *condition, const int64_t *values, size_t count)
{
    for (size_t i = 0; i < pruning->table_count; i++) {
        if (!chosen(&pruning->tables[i]))
            continue;
        sqlite3_stmt *delete = sql_format(pruning->store, "DELETE FROM \"%w\" WHERE %s",
                                          pruning->tables[i].name, condition);
        for (size_t value = 0; value < count; value++)
            sqlite3_bind_int64(delete, (int)value + 1, values[value]);
        sql_run_once(pruning->store, delete);
    }
}

/* A stream's rounds rise with time, so those that go lie below the first that stays. */
static void count_rounds(struct pruning *pruning, int64_t session, int64_t before_s)
{
    struct store *store = pruning->store;
    sqlite3_stmt *select =
        SQL(store,
            "SELECT stream, first_round, coalesce((SELECT round - 1 FROM round"
            " WHERE stream = p.stream AND round BETWEEN first_round AND last_round"
            " AND session = ?1 AND time_s >= ?2 ORDER BY round LIMIT 1), last_round)"
            " FROM presence AS p WHERE session = ?1",
            session, before_s);
    int64_t row[3];

    for (pruning->loss_count = 0; sql_row(store, select);) {
        sql_integers(select, row, 3);
        const int64_t records = sql_value(
            store, SQL(store,
                       "SELECT sum(1 + (pairs + ?5 - 1) / ?5) FROM round WHERE stream = ?1"
                       " AND round BETWEEN ?2 AND ?3 AND session = ?4",
                       row[0], row[1], row[2], session, RECORD_PAIRS_MAX));

        pruning->losses =
            must_resize(pruning->losses, pruning->loss_count + 1, sizeof *pruning->losses);
        pruning->losses[pruning->loss_count++] = (struct loss){row[0], row[1], row[2], records, 0};
    }
}

/* A row is a record, unless a column of sequence numbers says otherwise. */
static void count_rows(struct pruning *pruning, const struct table *table, int64_t session,
                       int64_t before_s)
{
    sqlite3_stmt *select = sql_format(pruning->store,
                                      "SELECT stream, count(%s) FROM \"%w\" WHERE session = %lld "
                                      "AND time_s < %lld GROUP BY stream",
                                      has(table, HAS_SEQUENCE) ? "DISTINCT sequence" : "*",
                                      table->name, (long long)session, (long long)before_s);
    int64_t row[2];

    while (sql_row(pruning->store, select)) {
        sql_integers(select, row, 2);
        for (size_t i = 0; i < pruning->loss_count; i++) {
            if (pruning->losses[i].stream != row[0])
                continue;
            pruning->losses[i].records += row[1];
            pruning->losses[i].samples += strcmp(table->name, "sample") == 0 ? row[1] : 0;
        }
    }
    sqlite3_finalize(select);
}

static int64_t count_losses(struct pruning *pruning, int64_t session, int64_t before_s)
{
    int64_t records = 0;

    count_rounds(pruning, session, before_s);
    for (size_t i = 0; i < pruning->table_count; i++)
        if (goes_by_time(&pruning->tables[i]) && has(&pruning->tables[i], HAS_STREAM) &&
            strcmp(pruning->tables[i].name, "link") != 0) /* part of a route */
            count_rows(pruning, &pruning->tables[i], session, before_s);
    for (size_t i = 0; i < pruning->loss_count; i++)
        records += pruning->losses[i].records;
    return records;
}

static int64_t records_in(struct store *store, int64_t session)
{
    return sql_value(store,
                     SQL(store, "SELECT sum(records) FROM presence WHERE session = ?", session));
}

int64_t prune_count(struct store *store, const struct prune_cut *cut)
{
    if (cut->whole)
        return records_in(store, cut->session);

    struct pruning pruning = begin_pruning(store);
    const int64_t records = count_losses(&pruning, cut->session, cut->before_s);

    end_pruning(&pruning);
    return records;
}

static void delete_rounds(const struct pruning *pruning, int64_t session, const struct loss *loss)
{
    struct store *store = pruning->store;

    sql_run(store,
            SQL(store,
                "DELETE FROM truth WHERE (run, node, root, flood) IN (SELECT run, node, root,"
                " flood FROM round JOIN session ON session.id = session"
                " JOIN stream ON stream.id = stream"
                " WHERE stream = ? AND round BETWEEN ? AND ? AND session = ?)",
                loss->stream, loss->first_round, loss->last_round, session));
    sql_run(store,
            SQL(store,
                "DELETE FROM round WHERE stream = ? AND round BETWEEN ? AND ? AND session = ?",
                loss->stream, loss->first_round, loss->last_round, session));
    delete_rows(pruning, goes_with_round,
                "stream = ?1 AND round BETWEEN ?2 AND ?3 AND round NOT IN"
                " (SELECT round FROM round WHERE stream = ?1 AND round BETWEEN ?2 AND ?3)",
                SQL_VALUES(loss->stream, loss->first_round, loss->last_round));
}

/* The numbers stay received, so that they are neither missed nor stored again. Old gaps close. */
static void settle_stream(struct store *store, int64_t stream, int64_t session, int64_t before_s)
{
    int64_t range[3];

    while (sql_first(store,
                     SQL(store,
                         "SELECT first, beyond, (SELECT max(first) FROM received WHERE stream = ?1"
                         " AND first < r.first) AS previous FROM received AS r WHERE stream = ?1"
                         " AND session = ?2 AND coalesce(time_s, ?4) < ?3 AND previous NOT NULL",
                         stream, session, before_s, INT64_MAX - 1),
                     range, 3)) {
        sql_run(store, SQL(store, "DELETE FROM received WHERE stream = ? AND first = ?", stream,
                           range[0]));
        sql_run(store, SQL(store, "UPDATE received SET beyond = ? WHERE stream = ? AND first = ?",
                           range[1], stream, range[2]));
    }
    sql_run(store, SQL(store,
                       "UPDATE stream SET pruned ="
                       " (SELECT total(beyond - first) FROM received WHERE stream = ?1) -"
                       " (SELECT total(records) FROM presence WHERE stream = ?1) WHERE id = ?1",
                       stream));
}

static void delete_before(struct pruning *pruning, const struct prune_cut *cut, int64_t before_s)
{
    struct store *store = pruning->store;

    count_losses(pruning, cut->session, before_s);
    store_forget_beacons(store, cut->session, before_s);
    delete_rows(pruning, goes_by_time, "session = ?1 AND time_s < ?2",
                SQL_VALUES(cut->session, before_s));
    for (size_t i = 0; i < pruning->loss_count; i++) {
        const struct loss *loss = &pruning->losses[i];

        delete_rounds(pruning, cut->session, loss);
        sql_run(store,
                SQL(store,
                    "UPDATE presence SET records = max(0, records - ?3), samples = samples - ?4,"
                    " last_sample_s = iif(last_sample_s < ?5, -1, last_sample_s),"
                    " first_round = iif(last_round > ?6, ?6 + 1, -1),"
                    " last_round = iif(last_round > ?6, last_round, -1)"
                    " WHERE session = ?1 AND stream = ?2",
                    cut->session, loss->stream, loss->records, loss->samples, before_s,
                    loss->last_round));
        settle_stream(store, loss->stream, cut->session, before_s);
    }
    sql_run(store,
            SQL(store, "DELETE FROM damage WHERE token = ? AND time_s < ?", cut->token, before_s));
    sql_run(store,
            SQL(store, "UPDATE session SET pruned_s = ? WHERE id = ?", before_s, cut->session));
}

/* The stream's own row stays, so that nothing counts as missing if the node goes on. */
static void leave_session(const struct pruning *pruning, int64_t stream, int64_t session)
{
    struct store *store = pruning->store;

    sql_run(store,
            SQL(store, "DELETE FROM presence WHERE session = ? AND stream = ?", session, stream));
    const int64_t heir =
        sql_value(store, SQL(store, "SELECT min(session) FROM presence WHERE stream = ?", stream));
    if (!heir) {
        delete_rows(pruning, goes_with_stream, "stream = ?1", SQL_VALUES(stream));
        sql_run(store, SQL(store, "DELETE FROM received WHERE stream = ?", stream));
    }
    settle_stream(store, stream, session, INT64_MAX);
    sql_run(store, SQL(store, "UPDATE received SET session = ? WHERE stream = ? AND session = ?",
                       heir, stream, session));
}

static void delete_session(struct pruning *pruning, const struct prune_cut *cut)
{
    struct store *store = pruning->store;

    for (size_t i = 0; i < pruning->loss_count; i++)
        leave_session(pruning, pruning->losses[i].stream, cut->session);
    delete_rows(pruning, goes_with_session, "session = ?1", SQL_VALUES(cut->session));
    sql_run(store, SQL(store, "DELETE FROM session WHERE id = ?", cut->session));
    if (!cut->run ||
        sql_value(store, SQL(store, "SELECT count(*) FROM session WHERE run = ?", cut->run)))
        return;
    delete_rows(pruning, goes_with_run, "run = ?1", SQL_VALUES(cut->run));
    sql_run(store, SQL(store, "DELETE FROM run WHERE id = ?", cut->run));
}

/* Once the disk has been full, each step's log must make way for the next. */
static bool may_go_on(struct store *store, bool short_of_room, struct fault *fault)
{
    if (short_of_room)
        store_trim_log(store);
    if (store->interrupted)
        return FAIL(fault, "pruning was stopped part of the way; run it again to finish");
    return store_log_bytes(store) < LOG_MAX_BYTES || store_trim_log(store) ||
           FAIL(fault, "a reader is holding the log of %s; close it, and prune again", store->path);
}

static bool apply_cut(struct pruning *pruning, const struct prune_cut *cut, int64_t *records,
                      struct fault *fault)
{
    struct store *store = pruning->store;
    int64_t step_s = STEP_S;
    struct fault failure; /* of one step, which a smaller may get past */

    for (int64_t from_s = cut->from_s; may_go_on(store, step_s < STEP_S, fault);) {
        int64_t next_s = cut->before_s;

        store_begin(store);
        sql_first(store,
                  SQL(store,
                      "SELECT time_s FROM sample WHERE session = ? AND time_s >= ? ORDER BY time_s "
                      "LIMIT 1",
                      cut->session, from_s),
                  &next_s, 1);
        const bool last = next_s + step_s >= cut->before_s;
        const int64_t had = records_in(store, cut->session);

        delete_before(pruning, cut, last ? cut->before_s : next_s + step_s);
        if (last && cut->whole)
            delete_session(pruning, cut);
        const int64_t removed = had - records_in(store, cut->session);
        if (store_commit(store, &failure)) {
            *records += removed;
            from_s = next_s + step_s;
            if (last)
                return true;
        } else if ((step_s /= 2) == 0) {
            return FAIL(fault, "%s", failure.text);
        }
    }
    return false;
}

bool prune_apply(struct store *store, const struct prune_plan *plan, int64_t *records,
                 struct fault *fault)
{
    struct pruning pruning = begin_pruning(store);
    bool ok = store_ok(store, fault);

    *records = 0;
    for (size_t i = 0; ok && i < plan->count; i++)
        ok = apply_cut(&pruning, &plan->cuts[i], records, fault);
    end_pruning(&pruning);
    return ok;
}

static int64_t free_pages(struct store *store)
{
    return sql_value(store, SQL_PLAIN(store, "PRAGMA freelist_count"));
}

bool prune_shrink(struct store *store, double least_share, struct fault *fault)
{
    const int64_t pages = sql_value(store, SQL_PLAIN(store, "PRAGMA page_count"));
    struct fault failure;

    if ((double)free_pages(store) <= least_share * (double)pages)
        return store_ok(store, fault);
    /* A file from the first release must be written anew once, before it can shrink. */
    if (sql_value(store, SQL_PLAIN(store, "PRAGMA auto_vacuum")) != AUTO_VACUUM_INCREMENTAL)
        sql_script(store, "PRAGMA auto_vacuum = INCREMENTAL; VACUUM");
    if (!store_ok(store, fault))
        return FAIL(fault,
                    "the records are gone and their space will be used again, but the file "
                    "could not shrink: %s",
                    fault->text);
    for (int64_t step = STEP_PAGES; free_pages(store);) {
        if (!may_go_on(store, step < STEP_PAGES, fault))
            return false;
        sql_run_once(store, sql_format(store, "PRAGMA incremental_vacuum(%d)", (int)step));
        if (!store_ok(store, &failure) && (step /= 2) == 0)
            return FAIL(fault, "%s", failure.text);
    }
    store_trim_log(store);
    if (store->collector)
        pins_set(store); /* or the new size would look like another file's */
    return store_ok(store, fault);
}
