#include "daemon/store/sql.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>

static const char *cure_for(int code)
{
    switch (code) {
    case SQLITE_FULL:
    case SQLITE_IOERR:
        return "free some space on its disk, or check the disk";
    case SQLITE_CORRUPT:
        return "keep the file, and go on with a backup or a new one";
    case SQLITE_INTERRUPT:
        return "run it again to finish";
    case SQLITE_BUSY:
        return "close the other program that is writing to it";
    case SQLITE_READONLY:
    case SQLITE_CANTOPEN:
    case SQLITE_PERM:
        return "check the permissions of the file, its -wal and -shm files and its folder";
    default:
        return "see whether `motesync check` finds damage";
    }
}

void sql_fail(struct store *store)
{
    if (store->failed)
        return;
    store->failed = true;
    if (sqlite3_errcode(store->db) == SQLITE_NOTADB) {
        fault_format(&store->fault, NOT_OURS, store->path);
        return;
    }
    fault_format(&store->fault, "%s: %s; %s", store->path, sqlite3_errmsg(store->db),
                 cure_for(sqlite3_errcode(store->db) & 0xFF));
}

void sql_script(struct store *store, const char *text)
{
    if (!store->failed && sqlite3_exec(store->db, text, NULL, NULL, NULL) != SQLITE_OK)
        sql_fail(store);
}

/* Statements are prepared once, and found again by the address of their text. */
static sqlite3_stmt *prepare(struct store *store, const char *text)
{
    const size_t home = (uintptr_t)text % SQL_CACHE_SIZE;
    size_t slot = home;

    while (store->cache[slot].text && store->cache[slot].text != text) {
        slot = (slot + 1) % SQL_CACHE_SIZE;
        assert(slot != home);
    }
    if (store->cache[slot].text)
        return store->cache[slot].statement;
    if (sqlite3_prepare_v3(store->db, text, -1, SQLITE_PREPARE_PERSISTENT,
                           &store->cache[slot].statement, NULL) == SQLITE_OK)
        store->cache[slot].text = text;
    else
        sql_fail(store);
    return store->cache[slot].statement;
}

sqlite3_stmt *sql_bind(struct store *store, const char *text, const int64_t *values, size_t count)
{
    sqlite3_stmt *statement = store->failed ? NULL : prepare(store, text);

    for (size_t i = 0; statement && i < count; i++)
        sqlite3_bind_int64(statement, (int)i + 1, values[i]);
    return statement;
}

sqlite3_stmt *sql_format(struct store *store, const char *format, ...)
{
    sqlite3_stmt *statement = NULL;
    va_list values;

    va_start(values, format);
    char *text = sqlite3_vmprintf(format, values);
    va_end(values);
    if (!store->failed && sqlite3_prepare_v2(store->db, text, -1, &statement, NULL) != SQLITE_OK)
        sql_fail(store);
    sqlite3_free(text);
    return statement;
}

void sql_run_once(struct store *store, sqlite3_stmt *statement)
{
    sql_run(store, statement);
    sqlite3_finalize(statement);
}

bool sql_row(struct store *store, sqlite3_stmt *statement)
{
    const int code = store->failed ? SQLITE_DONE : sqlite3_step(statement);

    if (code == SQLITE_ROW)
        return true;
    if (code != SQLITE_DONE)
        sql_fail(store);
    sqlite3_reset(statement);
    return false;
}

void sql_run(struct store *store, sqlite3_stmt *statement)
{
    while (sql_row(store, statement))
        continue;
}

void sql_integers(sqlite3_stmt *statement, int64_t *values, int count)
{
    /* Half the cost of sqlite3_column_int64(), and safe as no other thread has the connection. */
    for (int i = 0; i < count; i++)
        values[i] = sqlite3_value_int64(sqlite3_column_value(statement, i));
}

bool sql_first(struct store *store, sqlite3_stmt *statement, int64_t *values, int count)
{
    if (!sql_row(store, statement))
        return false;
    sql_integers(statement, values, count);
    sqlite3_reset(statement);
    return true;
}

int64_t sql_value(struct store *store, sqlite3_stmt *statement)
{
    int64_t value = 0;

    sql_first(store, statement, &value, 1);
    return value;
}

void sql_text(sqlite3_stmt *statement, int column, char *text, size_t size)
{
    const char *value = (const char *)sqlite3_column_text(statement, column);

    snprintf(text, size, "%s", value ? value : "");
}

void sql_forget(struct store *store)
{
    for (size_t i = 0; i < SQL_CACHE_SIZE; i++) {
        sqlite3_finalize(store->cache[i].statement);
        store->cache[i].statement = NULL;
        store->cache[i].text = NULL;
    }
}

int sql_copy(sqlite3 *to, sqlite3 *from)
{
    sqlite3_backup *backup = sqlite3_backup_init(to, "main", from, "main");
    /* In one step, or each commit by a writer would start it again. */
    const int code = backup ? sqlite3_backup_step(backup, -1) : sqlite3_errcode(to);

    sqlite3_backup_finish(backup);
    return code == SQLITE_DONE ? SQLITE_OK : code;
}
