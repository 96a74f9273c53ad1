/* What the files of the store share. Nothing outside daemon/store includes this. */
#ifndef DAEMON_STORE_SQL_H
#define DAEMON_STORE_SQL_H

#include "daemon/store/store.h"

#include <sqlite3.h>
#include <stdatomic.h>
#include <sys/stat.h>

#define NOT_OURS "%s is not a motesync database; name another file with --db"
#define IN_USE "%s is in use by another collector; stop that one or name another --db"

#define SQL_CACHE_SIZE 251 /* a prime, well above the number of statements */

/* The tables of integers that most rows go to. */
enum bulk_table {
    BULK_SAMPLE,
    BULK_PAIR,
    BULK_ROUND,
    BULK_TRUTH,
    BULK_BEACON,
    BULK_TABLES
};

struct bulk {
    int64_t *values;
    size_t rows, columns;
    char *insert_one, *insert_many;
};

#define HEADER_BYTES 100 /* of an SQLite file */

/* A collector's files as it last knew them. */
struct pins {
    bool set;
    struct stat file, log, index; /* FILE, FILE-wal and FILE-shm */
    uint8_t header[HEADER_BYTES];
};

struct store {
    sqlite3 *db;
    char *path; /* as the user gave it */
    char *real; /* with links resolved */
    int lock;   /* a descriptor of the file, or -1 */
    bool writer;
    bool collector; /* a writer that commits often, for months */
    struct pins pins;
    atomic_bool interrupted;
    bool failed;
    struct fault fault;
    struct {
        const char *text;
        sqlite3_stmt *statement;
    } cache[SQL_CACHE_SIZE];
    struct bulk bulks[BULK_TABLES];
};

/* Remembers the connection's error as the store's failure, unless there is one already. */
void sql_fail(struct store *store);

/* Runs statements that have no parameters. */
void sql_script(struct store *store, const char *text);

/*
 * The statement for `text`, which must last as long as the store, with its first parameters bound.
 * After a failure it is NULL, which SQLite's bind functions and those below accept.
 */
sqlite3_stmt *sql_bind(struct store *store, const char *text, const int64_t *values, size_t count);

#define SQL_VALUES(...) \
    (const int64_t[]){__VA_ARGS__}, sizeof((const int64_t[]){__VA_ARGS__}) / sizeof(int64_t)
#define SQL(store, text, ...) sql_bind((store), (text), SQL_VALUES(__VA_ARGS__))
#define SQL_PLAIN(store, text) sql_bind((store), (text), NULL, 0)

/* A statement made by sqlite3_mprintf(), or NULL after a failure. The caller finalizes it. */
sqlite3_stmt *sql_format(struct store *store, const char *format, ...);

/* Runs such a statement, and finalizes it. */
void sql_run_once(struct store *store, sqlite3_stmt *statement);

/* Steps to the next row. Whoever stops before this is false calls sqlite3_reset(). */
bool sql_row(struct store *store, sqlite3_stmt *statement);

void sql_run(struct store *store, sqlite3_stmt *statement);

/* The first `count` columns of the first row. If there is none, `values` are left alone. */
bool sql_first(struct store *store, sqlite3_stmt *statement, int64_t *values, int count);

/* The first column of the first row, or 0. */
int64_t sql_value(struct store *store, sqlite3_stmt *statement);

void sql_integers(sqlite3_stmt *statement, int64_t *values, int count);

/* Copies a column as far as it fits. NULL is "". */
void sql_text(sqlite3_stmt *statement, int column, char *text, size_t size);

/* Drops the prepared statements. */
void sql_forget(struct store *store);

/* Replaces one database with a consistent copy of another. Returns an SQLite code. */
int sql_copy(sqlite3 *to, sqlite3 *from);

/* Holds a row back until bulk_flush(). If its key is taken by then, it is dropped. */
void bulk_add(struct store *store, enum bulk_table table, const int64_t *values, size_t columns);
#define BULK(store, table, ...) bulk_add((store), (table), SQL_VALUES(__VA_ARGS__))

/* Comes before any reading of those tables by a writer, and before its commit. */
void bulk_flush(struct store *store);
void bulk_free(struct store *store);

/* Checks that the file is ours and of a version that we know, and migrates it. */
void schema_prepare(struct store *store);

/* Marks a collector's files as its own, with second names that outlast a crash. */
void pins_set(struct store *store);
void pins_remove(struct store *store);

/* Whether the log beside the file is that of another, which lay there when a collector died. */
bool pins_show_foreign_log(const struct store *store);

/* Gives such a log, and a database that has no other name, a name of their own. */
bool pins_recover(struct store *store, struct fault *fault);

#endif
