/* Whose file it is, and the numbered migrations of sql/. */
#include "daemon/store/sql.h"

#include <inttypes.h>
#include <stdlib.h>

#define APPLICATION_ID 0x4D53594E /* "MSYN" */

static const char *const MIGRATIONS[] = {
#include "migrations.inc"
};

#define SCHEMA_VERSION ((int64_t)COUNT_OF(MIGRATIONS))

static bool accept(const struct store *store, int64_t application, int64_t version, bool empty,
                   struct fault *fault)
{
    if (empty && application == 0 && version == 0)
        return store->writer ||
               FAIL(fault, "%s is empty; collect into it with motesyncd first", store->path);
    if (application != APPLICATION_ID || version < 1)
        return FAIL(fault, NOT_OURS, store->path);
    if (version > SCHEMA_VERSION)
        return FAIL(fault,
                    "%s is from a newer release (schema %" PRId64 ", and this one knows %" PRId64
                    "); upgrade motesync",
                    store->path, version, SCHEMA_VERSION);
    return true;
}

static void migrate(struct store *store, int64_t version)
{
    char *stamp = must_format("PRAGMA application_id = %d; PRAGMA user_version = %" PRId64,
                              APPLICATION_ID, SCHEMA_VERSION);

    sql_script(store, "BEGIN IMMEDIATE");
    for (; version < SCHEMA_VERSION; version++)
        sql_script(store, MIGRATIONS[version]);
    sql_script(store, stamp);
    sql_script(store, "COMMIT");
    free(stamp);
}

/* A reader may not change an older file, so it migrates a temporary copy and reads that. */
static void move_to_copy(struct store *store)
{
    sqlite3 *original = store->db;

    sql_forget(store);
    if (sqlite3_open("", &store->db) != SQLITE_OK || sql_copy(store->db, original) != SQLITE_OK)
        sql_fail(store);
    sqlite3_close(original);
}

void schema_prepare(struct store *store)
{
    int64_t found[3];

    if (!sql_first(store,
                   SQL_PLAIN(store, "SELECT application_id, user_version,"
                                    " NOT EXISTS (SELECT 1 FROM sqlite_schema)"
                                    " FROM pragma_application_id, pragma_user_version"),
                   found, 3))
        return;
    store->failed = !accept(store, found[0], found[1], found[2], &store->fault);
    /* A round changes three pages for each node, and each goes whole to the log. */
    if (store->collector && found[2])
        sql_script(store, "PRAGMA page_size = 1024");
    if (store->collector)
        sql_script(store, "PRAGMA wal_autocheckpoint = 4000");
    if (store->writer && found[2])
        sql_script(store, "PRAGMA auto_vacuum = INCREMENTAL");
    if (store->writer)
        sql_script(store, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                          "PRAGMA journal_size_limit = 8388608; PRAGMA cache_size = -8192;"
                          "PRAGMA secure_delete = OFF");
    if (store->failed || found[1] == SCHEMA_VERSION)
        return;
    if (!store->writer)
        move_to_copy(store);
    migrate(store, found[1]);
}
