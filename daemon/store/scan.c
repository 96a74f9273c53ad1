#include "daemon/store/scan.h"

#include "daemon/store/sample_row.h"
#include "daemon/store/sql.h"

#include <math.h>

struct sample sql_sample(const int64_t row[SAMPLE_COLUMN_COUNT])
{
    return (struct sample){
        .time_s = row[0],
        .stream = row[1],
        .local_ns = row[2],
        .network_ns = row[3],
        .bound_ns = (uint32_t)row[4],
        .frames_sent = (uint32_t)row[5],
        .node = (uint16_t)row[6],
        .timeline = (uint16_t)row[7],
        .root = (uint16_t)row[8],
        .parent = (uint16_t)row[9],
        .temperature_cc = (int16_t)row[10],
        .state = (uint8_t)row[11],
        .hops = (uint8_t)row[12],
        .signal_dbm = (int8_t)row[13],
    };
}

void store_scan_samples(struct store *store, int64_t session, int64_t from_s, int64_t to_s,
                        bool (*visit)(void *context, const struct sample *sample), void *context)
{
    sqlite3_stmt *select =
        SQL(store,
            "SELECT " SAMPLE_COLUMNS " FROM sample"
            " WHERE session = ? AND time_s BETWEEN ? AND ? ORDER BY time_s, stream",
            session, from_s, to_s);
    int64_t row[SAMPLE_COLUMN_COUNT];

    bulk_flush(store);
    while (sql_row(store, select)) {
        sql_integers(select, row, SAMPLE_COLUMN_COUNT);
        const struct sample sample = sql_sample(row);

        if (!visit(context, &sample))
            break;
    }
    sqlite3_reset(select);
}

struct neighbour_list *store_neighbour_lists(struct store *store, int64_t session, size_t *count)
{
    sqlite3_stmt *select = SQL(store,
                               "SELECT time_s, node, n1, n2, n3, n4, n5, n6, n7, n8"
                               " FROM setting JOIN stream ON id = stream WHERE session = ?"
                               " ORDER BY time_s, stream, sequence",
                               session);
    struct neighbour_list *lists = NULL;
    int64_t row[2 + NEIGHBOURS_MAX];

    for (*count = 0; sql_row(store, select); ++*count) {
        sql_integers(select, row, COUNT_OF(row));
        lists = must_resize(lists, *count + 1, sizeof *lists);
        lists[*count] = (struct neighbour_list){.time_s = row[0], .node = (uint16_t)row[1]};
        for (int i = 0; i < NEIGHBOURS_MAX; i++)
            lists[*count].ids[i] = (uint16_t)row[2 + i];
    }
    return lists;
}

struct round_range *store_round_ranges(struct store *store, int64_t run, size_t *count)
{
    sqlite3_stmt *select =
        SQL(store,
            "SELECT stream, min(first_round), max(last_round), node FROM session"
            " JOIN presence ON session = session.id JOIN stream ON stream.id = stream"
            " WHERE run = ? AND first_round >= 0 GROUP BY stream"
            " ORDER BY node, min(start_s + presence.last_s), stream",
            run);
    struct round_range *ranges = NULL;
    int64_t row[4];

    for (*count = 0; sql_row(store, select); ++*count) {
        sql_integers(select, row, 4);
        ranges = must_resize(ranges, *count + 1, sizeof *ranges);
        ranges[*count] = (struct round_range){row[0], row[1], row[2], (uint16_t)row[3]};
    }
    return ranges;
}

int64_t store_fresh_round(struct store *store, int64_t stream, int64_t round)
{
    sql_first(store,
              SQL(store,
                  "SELECT round FROM round WHERE stream = ? AND round <= ? AND (fresh OR round = 0)"
                  " ORDER BY round DESC LIMIT 1",
                  stream, round),
              &round, 1);
    return round;
}

int64_t store_next_round(struct store *store, int64_t stream, int64_t round)
{
    int64_t next = -1;

    bulk_flush(store);
    sql_first(store,
              SQL(store,
                  "SELECT round FROM round WHERE stream = ? AND round >= ? ORDER BY round LIMIT 1",
                  stream, round),
              &next, 1);
    return next;
}

#define ROUND_COLUMNS 25
#define TRUTH_STEPS_MAX 16

static void read_round(sqlite3_stmt *select, struct stored_round *round)
{
    int64_t row[ROUND_COLUMNS];

    sql_integers(select, row, ROUND_COLUMNS);
    round->session = row[0];
    round->time_s = row[1];
    round->record = (struct record_round){
        .round = (uint32_t)row[2],
        .flood = (uint32_t)row[3],
        .root = (uint16_t)row[4],
        .parent = (uint16_t)row[5],
        .delay_ns = (uint16_t)row[6],
        .tick = (uint16_t)row[7],
        .method = (uint8_t)row[8],
        .window = (uint8_t)row[9],
        .burst = (uint8_t)row[10],
        .pairs = (uint8_t)row[11],
        .hops = (uint8_t)row[12],
        .fresh = (uint8_t)row[13],
        .flags = (uint8_t)row[14],
        .used = (uint8_t)row[15],
        .anchor_sender_ns = row[16],
        .anchor_receiver_ns = row[17],
        .skew = row[18],
        .skew_bound = (uint32_t)row[19],
        .version = (uint8_t)row[20],
        .sent = (uint8_t)row[21],
        .noise_ns = (int16_t)row[22],
        .thermal_skew = (int32_t)row[23],
        .thermal_ns = row[24],
    };
}

/* Takes the round's pairs from a cursor that runs beside the rounds'. False once that has ended. */
static bool read_pairs(struct store *store, sqlite3_stmt *pairs, struct stored_round *round)
{
    int64_t row[4];

    do {
        sql_integers(pairs, row, 4);
        if (row[3] > round->record.round)
            return true;
        if (row[3] == round->record.round && round->count < NODE_BURST_MAX)
            round->pairs[round->count++] = (struct pair){{row[0], row[1]}, (uint8_t)row[2]};
    } while (sql_row(store, pairs));
    return false;
}

/* A node's true skews under one root. Floods mostly rise, so it seldom has to seek. */
struct truths {
    int64_t run, node;
    sqlite3_stmt *select; /* NULL before the first seek */
    int64_t root, asked;
    int64_t row[2]; /* the first flood from `asked` on, or INT64_MAX, and its skew */
};

static double true_skew_ppb(struct store *store, struct truths *truths,
                            const struct record_round *record)
{
    const int64_t flood = record->flood;

    if (!truths->select || truths->root != record->root || flood < truths->asked ||
        flood > truths->asked + TRUTH_STEPS_MAX) {
        sqlite3_reset(truths->select);
        truths->select = SQL(store,
                             "SELECT flood, skew FROM truth WHERE run = ? AND node = ? AND root = ?"
                             " AND flood >= ? ORDER BY flood",
                             truths->run, truths->node, record->root, flood);
        truths->root = record->root;
        truths->row[0] = -1;
    }
    for (truths->asked = flood; truths->row[0] < flood;) {
        truths->row[0] = INT64_MAX;
        if (sql_row(store, truths->select))
            sql_integers(truths->select, truths->row, 2);
    }
    return truths->row[0] == flood ? (double)truths->row[1] / SKEW_PER_PPB : NAN;
}

void store_scan_rounds(struct store *store, const struct round_range *range, int64_t truth_run,
                       void (*visit)(void *context, const struct stored_round *round),
                       void *context)
{
    sqlite3_stmt *rounds =
        SQL(store,
            "SELECT session, time_s, round, flood, root, parent, delay_ns, tick, method, window,"
            " burst, pairs, hops, fresh, flags, used, anchor_sender_ns, anchor_receiver_ns, skew,"
            " skew_bound, version, sent, noise_ns, thermal_skew, thermal_ns FROM round"
            " WHERE stream = ? AND round BETWEEN ? AND ? ORDER BY round",
            range->stream, range->first, range->last);
    /* It is read only as far as the rounds go, which spares SQLite a comparison. */
    sqlite3_stmt *pairs = SQL(store,
                              "SELECT sender_ns, receiver_ns, frame, round FROM pair"
                              " WHERE stream = ? AND round >= ? ORDER BY round, frame",
                              range->stream, range->first);
    struct truths truths = {.run = truth_run, .node = range->node};
    struct stored_round round;

    bulk_flush(store);
    for (bool more = sql_row(store, pairs); sql_row(store, rounds);) {
        read_round(rounds, &round);
        round.true_skew_ppb = truth_run ? true_skew_ppb(store, &truths, &round.record) : NAN;
        round.count = 0;
        more = more && read_pairs(store, pairs, &round);
        visit(context, &round);
    }
    sqlite3_reset(pairs);
    sqlite3_reset(truths.select);
}
