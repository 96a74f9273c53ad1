#include "daemon/store/true_errors.h"

#include <string.h>

#include "daemon/store/sql.h"

/* Without the zeros at its end, which are most of it in a small network. */
static void bind_set(sqlite3_stmt *statement, int parameter, const uint8_t set[NODE_SET_SIZE])
{
    int size = NODE_SET_SIZE;

    while (size && !set[size - 1])
        size--;
    sqlite3_bind_blob(statement, parameter, set, size, SQLITE_STATIC);
}

static void read_set(sqlite3_stmt *statement, int column, uint8_t set[NODE_SET_SIZE])
{
    const void *bytes = sqlite3_column_blob(statement, column);
    const size_t size = (size_t)sqlite3_column_bytes(statement, column);

    if (bytes)
        memcpy(set, bytes, size < NODE_SET_SIZE ? size : NODE_SET_SIZE);
}

void store_put_true_errors(struct store *store, int64_t session,
                           const struct serial_true_errors *errors)
{
    sqlite3_stmt *insert =
        SQL(store, "INSERT OR IGNORE INTO true_error VALUES (?, ?, ?, nullif(?, -1), ?, ?, ?)",
            session, errors->time_s, errors->counted, errors->local_ns, errors->global_ns);

    bind_set(insert, 6, errors->bounded);
    bind_set(insert, 7, errors->outside);
    sql_run(store, insert);
}

void store_scan_true_errors(struct store *store, int64_t session, int64_t from_s, int64_t to_s,
                            void (*visit)(void *context, const struct serial_true_errors *errors),
                            void *context)
{
    sqlite3_stmt *select =
        SQL(store,
            "SELECT time_s, counted, coalesce(local_ns, -1), global_ns, bounded, outside"
            " FROM true_error WHERE session = ? AND time_s BETWEEN ? AND ? ORDER BY time_s",
            session, from_s, to_s);
    int64_t row[4];

    while (sql_row(store, select)) {
        sql_integers(select, row, COUNT_OF(row));

        struct serial_true_errors errors = {(uint32_t)row[0], (uint8_t)row[1], row[2],
                                            .global_ns = row[3]};
        read_set(select, 4, errors.bounded);
        read_set(select, 5, errors.outside);
        visit(context, &errors);
    }
}
