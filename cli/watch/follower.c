#include "cli/watch/follower.h"

#include "cli/output/utc_text.h"
#include "cli/results/query_rows.h"
#include "common/host/nanoseconds.h"
#include "common/host/text.h"
#include "daemon/control/client.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define BATCH_IDS 5000
#define EVENT_COLUMNS 5

/* A table has fewer columns than the views, to fit a terminal. */
static const char *const TABLE_KEYS[] = {"node",         "number", "network_s", "utc",
                                         "utc_bound_us", "kind",   "value",     "data"};
static const size_t TABLE_WIDTHS[] = {4, 7, 15, 30, 12, 4, 6, 4};

struct follower {
    const char *path;
    struct stamp_filter filter;
    enum format format;
    int64_t last;
    int64_t after_id; /* -1 before the first step */

    char *text; /* of the batch in hand */
    size_t size;
    FILE *out;
    struct rows *rows; /* NULL before the first step */
    char **keys;
    size_t key_count;
    bool told_simulated;
};

struct follower *follower_create(const char *path, const struct stamp_filter *filter,
                                 enum format format, int64_t last)
{
    struct follower *follower = must_allocate(1, sizeof *follower);

    *follower = (struct follower){path, *filter, format, last, .after_id = -1};
    follower->out = must_open_text(&follower->text, &follower->size);
    return follower;
}

void follower_destroy(struct follower *follower)
{
    if (follower->rows)
        rows_end(follower->rows);
    for (size_t i = 0; i < follower->key_count; i++)
        free(follower->keys[i]);
    fclose(follower->out);
    free(follower->keys);
    free(follower->text);
    free(follower);
}

static void begin_rows(struct follower *follower, const struct query *query)
{
    if (follower->format == FORMAT_TABLE) {
        follower->rows = rows_begin_following(
            follower->out, FORMAT_TABLE, TABLE_KEYS,
            follower->filter.view == VIEW_EVENTS ? EVENT_COLUMNS : COUNT_OF(TABLE_KEYS),
            TABLE_WIDTHS);
        return;
    }
    const char *const *columns = query_columns(query, &follower->key_count);
    follower->keys = must_allocate(follower->key_count, sizeof *follower->keys);
    for (size_t i = 0; i < follower->key_count; i++)
        follower->keys[i] = must_format("%s", columns[i]);
    follower->rows =
        rows_begin_following(follower->out, follower->format, (const char *const *)follower->keys,
                             follower->key_count, NULL);
}

static struct cell_value cell_named(struct query *query, const char *name)
{
    size_t count, column = 0;
    const char *const *columns = query_columns(query, &count);

    while (column + 1 < count && strcmp(columns[column], name) != 0)
        column++;
    return query_cell(query, column);
}

static double scaled(struct cell_value cell, double unit)
{
    return cell.kind == CELL_INTEGER ? (double)cell.integer / unit : NAN;
}

static void add_table_row(struct follower *follower, struct query *query)
{
    const struct cell_value utc = cell_named(query, "utc_ns");
    char text[UTC_TEXT_SIZE];

    if (!follower->told_simulated && cell_named(query, "simulated").integer) {
        text_complain("these rows are from a simulated run");
        follower->told_simulated = true;
    }
    query_rows_add_cell(follower->rows, cell_named(query, "node"));
    query_rows_add_cell(follower->rows, cell_named(query, "number"));
    rows_real(follower->rows, scaled(cell_named(query, "network_ns"), (double)NS_PER_S), 9);
    rows_text(follower->rows, utc.kind == CELL_INTEGER ? utc_text(text, utc.integer) : NULL);
    rows_real(follower->rows, scaled(cell_named(query, "utc_bound_ns"), 1000), 1);
    for (size_t i = EVENT_COLUMNS; follower->filter.view != VIEW_EVENTS && i < COUNT_OF(TABLE_KEYS);
         i++)
        query_rows_add_cell(follower->rows, cell_named(query, TABLE_KEYS[i]));
}

static bool read_batch(struct follower *follower, struct store *store, bool *more,
                       struct fault *fault)
{
    const int64_t newest_id = store_last_stamp_id(store);

    if (follower->after_id < 0)
        follower->after_id = follower->last
                                 ? store_stamp_id_before(store, &follower->filter, follower->last)
                                 : newest_id;
    *more = newest_id - follower->after_id > BATCH_IDS;
    if (follower->rows && newest_id <= follower->after_id) {
        follower->after_id = newest_id; /* ids are used again once all rows have been pruned */
        return true;
    }

    const int64_t last_id = *more ? follower->after_id + BATCH_IDS : newest_id;
    struct query *query =
        query_stamps_between(store, &follower->filter, follower->after_id, last_id, fault);
    if (!query)
        return false;
    if (!follower->rows)
        begin_rows(follower, query);
    while (query_next_row(query)) {
        if (follower->format == FORMAT_TABLE)
            add_table_row(follower, query);
        else
            query_rows_add(follower->rows, query, true);
    }
    rows_flush(follower->rows);
    follower->after_id = last_id;
    return query_end(query, fault);
}

/* It is opened afresh each time: a reader of a file with no writer may be looking at a copy. */
bool follower_step(struct follower *follower, bool *more, struct fault *fault)
{
    struct store *store = store_open_reader(follower->path, fault);

    if (!store)
        return false;
    client_catch_up(store);
    store_begin(store);
    const bool ok = read_batch(follower, store, more, fault) && store_commit(store, fault);
    store_close(store);

    fflush(follower->out);
    fwrite(follower->text, 1, follower->size, stdout);
    fflush(stdout);
    rewind(follower->out);
    return ok;
}
