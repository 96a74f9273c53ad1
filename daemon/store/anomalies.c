#include "daemon/store/anomalies.h"

#include <string.h>

#include "common/wire/radio.h"
#include "daemon/store/sql.h"

#define SILENT_S 300 /* or else the frame was only somebody's forgery in a working node's name */

static bool is_all_zero(const char *bytes, size_t size)
{
    return !size || (!*bytes && memcmp(bytes, bytes + 1, size - 1) == 0);
}

void store_put_anomalies(struct store *store, const struct place *place,
                         const struct anomaly_report *report, size_t size)
{
    const size_t start = offsetof(struct anomaly_report, counts);

    /* A keyed sink reports with every status, mostly of nothing. */
    if (place->stream || !is_all_zero((const char *)report + start, size - start)) {
        sqlite3_stmt *insert =
            SQL(store, "INSERT OR IGNORE INTO anomaly VALUES (?, ?, ?, ?, ?, ?)", place->session,
                place->time_s, place->stream, place->sequence, place->node);

        sqlite3_bind_blob(insert, 6, (const char *)report + start, (int)(size - start),
                          SQLITE_STATIC);
        sql_run(store, insert);
    }
    if (report->mismatch)
        sql_run(store, SQL(store,
                           "INSERT INTO key_mismatch VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE"
                           " SET time_s = ?3, kind = ?4, heard_by = ?5 WHERE time_s < ?3",
                           place->session, report->mismatched_node, place->time_s, report->mismatch,
                           place->node));
}

void store_mark_keyed(struct store *store, int64_t session)
{
    sql_run(store, SQL(store, "UPDATE session SET keyed = 1 WHERE id = ? AND NOT keyed", session));
}

bool store_run_is_keyed(struct store *store, int64_t run)
{
    return sql_value(
        store,
        SQL(store, "SELECT keyed FROM session WHERE run = ? ORDER BY start_s DESC LIMIT 1", run));
}

/* Returns the node's place among totals in order of id, which it adds if need be. */
static size_t find_or_add(struct anomaly_totals **totals, size_t *count, uint16_t node)
{
    size_t at = 0;

    while (at < *count && (*totals)[at].node < node)
        at++;
    if (at < *count && (*totals)[at].node == node)
        return at;
    *totals = must_resize(*totals, ++*count, sizeof **totals);
    memmove(*totals + at + 1, *totals + at, (*count - at - 1) * sizeof **totals);
    (*totals)[at] = (struct anomaly_totals){.node = node};
    return at;
}

struct anomaly_totals *store_anomaly_totals(struct store *store, int64_t run, size_t *count)
{
    sqlite3_stmt *select = SQL(
        store,
        "SELECT node, counts FROM session JOIN anomaly ON session = session.id WHERE run = ?", run);
    struct anomaly_totals *totals = NULL;

    for (*count = 0; sql_row(store, select);) {
        const size_t at = find_or_add(&totals, count, (uint16_t)sqlite3_column_int(select, 0));
        const uint8_t *bytes = sqlite3_column_blob(select, 1);
        const size_t kinds = (size_t)sqlite3_column_bytes(select, 1) / 2;

        for (size_t kind = 0; kind < kinds && kind < ANOMALY_COUNT; kind++)
            totals[at].counts[kind] += bytes[2 * kind] | bytes[2 * kind + 1] << 8;
    }
    return totals;
}

struct stored_mismatch *store_key_mismatches(struct store *store, int64_t run, size_t *count)
{
    sqlite3_stmt *select = SQL(
        store,
        "WITH last AS (SELECT node, heard_by, kind, max(start_s + time_s) AS heard_s FROM session"
        "  JOIN key_mismatch ON session = session.id WHERE run = ?1 AND node <> ?2 GROUP BY node)"
        " SELECT * FROM last WHERE NOT EXISTS (SELECT 1 FROM stream"
        "  JOIN presence ON stream = stream.id JOIN session ON session = session.id"
        "  WHERE stream.node = last.node AND run = ?1 AND start_s + presence.last_s > heard_s - ?3)"
        " ORDER BY node",
        run, ADDRESS_SINK, SILENT_S);
    struct stored_mismatch *mismatches = NULL;
    int64_t row[4];

    for (*count = 0; sql_row(store, select);) {
        sql_integers(select, row, COUNT_OF(row));
        mismatches = must_resize(mismatches, ++*count, sizeof *mismatches);
        mismatches[*count - 1] =
            (struct stored_mismatch){(uint16_t)row[0], (uint16_t)row[1], (uint8_t)row[2], row[3]};
    }
    return mismatches;
}
