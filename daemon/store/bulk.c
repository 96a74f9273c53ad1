/*
 * Inserts rows many to a statement and in order of key. SQLite then keeps its place in the table
 * from one row to the next, which halves the cost.
 */
#include "daemon/store/sql.h"

#include <stdlib.h>
#include <string.h>

#define HELD_ROWS 8192
#define STATEMENT_ROWS 32

static const char *const TABLES[BULK_TABLES] = {"sample", "pair", "round", "truth", "beacon"};

/* Unlike ON CONFLICT DO NOTHING, OR IGNORE needs no statement journal. No value here is NULL. */
static char *insert_text(enum bulk_table table, size_t rows, size_t columns)
{
    sqlite3_str *text = sqlite3_str_new(NULL);

    sqlite3_str_appendf(text, "INSERT OR IGNORE INTO %s VALUES (?", TABLES[table]);
    for (size_t i = 1; i < rows * columns; i++)
        sqlite3_str_appendall(text, i % columns ? ",?" : "),(?");
    sqlite3_str_appendall(text, ")");
    return sqlite3_str_finish(text);
}

/* Each table's key begins with its first two columns. Otherwise rows keep their order. */
static int by_key(const void *a, const void *b)
{
    const int64_t *x = *(const int64_t *const *)a, *y = *(const int64_t *const *)b;

    for (int i = 0; i < 2; i++)
        if (x[i] != y[i])
            return x[i] < y[i] ? -1 : 1;
    return x < y ? -1 : 1;
}

static void insert_rows(struct store *store, const char *text, const int64_t *const *rows,
                        size_t count, size_t columns)
{
    sqlite3_stmt *insert = SQL_PLAIN(store, text);
    int parameter = 0;

    for (size_t row = 0; row < count; row++)
        for (size_t column = 0; column < columns; column++)
            sqlite3_bind_int64(insert, ++parameter, rows[row][column]);
    sql_run(store, insert);
}

static void flush(struct store *store, struct bulk *bulk)
{
    const int64_t **rows = must_allocate(bulk->rows, sizeof *rows);
    size_t done = 0;

    for (size_t i = 0; i < bulk->rows; i++)
        rows[i] = bulk->values + i * bulk->columns;
    qsort(rows, bulk->rows, sizeof *rows, by_key);
    for (; done + STATEMENT_ROWS <= bulk->rows; done += STATEMENT_ROWS)
        insert_rows(store, bulk->insert_many, rows + done, STATEMENT_ROWS, bulk->columns);
    for (; done < bulk->rows; done++)
        insert_rows(store, bulk->insert_one, rows + done, 1, bulk->columns);
    bulk->rows = 0;
    free(rows);
}

void bulk_add(struct store *store, enum bulk_table table, const int64_t *values, size_t columns)
{
    struct bulk *bulk = &store->bulks[table];

    if (!bulk->values)
        *bulk = (struct bulk){must_resize(NULL, HELD_ROWS * columns, sizeof *values), 0, columns,
                              insert_text(table, 1, columns),
                              insert_text(table, STATEMENT_ROWS, columns)};
    memcpy(bulk->values + bulk->rows * columns, values, columns * sizeof *values);
    if (++bulk->rows == HELD_ROWS)
        flush(store, bulk);
}

void bulk_flush(struct store *store)
{
    for (struct bulk *bulk = store->bulks; bulk < store->bulks + BULK_TABLES; bulk++)
        if (bulk->rows)
            flush(store, bulk);
}

void bulk_free(struct store *store)
{
    for (struct bulk *bulk = store->bulks; bulk < store->bulks + BULK_TABLES; bulk++) {
        free(bulk->values);
        sqlite3_free(bulk->insert_one);
        sqlite3_free(bulk->insert_many);
    }
}
