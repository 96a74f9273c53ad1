/* A user's own SQL, which can only read this database. */
#ifndef DAEMON_STORE_QUERY_H
#define DAEMON_STORE_QUERY_H

#include "daemon/store/store.h"

struct query;

enum cell_kind {
    CELL_NULL,
    CELL_INTEGER,
    CELL_REAL,
    CELL_TEXT /* a blob too, in hexadecimal */
};

struct cell_value {
    enum cell_kind kind;
    int64_t integer;
    double real;
    const char *text; /* valid until the next call */
};

/* Takes one statement, in which :run stands for `run`. NULL on failure. */
struct query *query_begin(struct store *store, const char *text, int64_t run, struct fault *fault);

/* They are valid until query_end(). */
const char *const *query_columns(const struct query *query, size_t *count);

bool query_next_row(struct query *query);
struct cell_value query_cell(struct query *query, size_t column);

/* Frees the query. False if it failed on the way. */
bool query_end(struct query *query, struct fault *fault);

#endif
