#include "daemon/store/power.h"

#include "common/sync/timebase.h"
#include "daemon/store/sql.h"

void store_put_charge(struct store *store, int64_t session, const struct serial_charge *charge)
{
    sqlite3_stmt *insert =
        SQL(store, "INSERT OR IGNORE INTO charge VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            session, charge->time_s, charge->node, charge->powered_ms);

    for (int cause = 0; cause < SERIAL_CHARGE_CAUSES; cause++)
        sqlite3_bind_int64(insert, 5 + cause, charge->charge_nc[cause]);
    sql_run(store, insert);
}

void store_put_power(struct store *store, const struct place *place,
                     const struct record_power *record)
{
    sql_run(store,
            SQL(store,
                "INSERT OR IGNORE INTO power_report VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                place->session, place->time_s, place->stream, place->sequence, record->sleep,
                record->obstacle, record->tx_power, record->supply_mv, record->span, record->awake,
                record->listening, record->sending_ms * (int64_t)JIFFIES_PER_MS));
}

/* A row tells of the time before it, and the last may be dated a moment after the run. */
#define WITHIN " AND start_s + time_s > ? AND start_s + time_s - 2 <= ?"

struct list {
    struct stored_power *nodes;
    size_t count;
};

static struct stored_power *entry_of(struct list *list, int64_t node)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->nodes[i].node == node)
            return &list->nodes[i];
    list->nodes = must_resize(list->nodes, list->count + 1, sizeof *list->nodes);
    list->nodes[list->count] = (struct stored_power){.node = (uint16_t)node};
    return &list->nodes[list->count++];
}

/* total() cannot overflow, whatever a capture held. */
static void add_charges(struct store *store, int64_t run, int64_t from_s, int64_t to_s,
                        struct list *list)
{
    sqlite3_stmt *select = SQL(
        store,
        "SELECT node, total(powered_ms), total(sleep_nc), total(wake_nc), total(cpu_nc),"
        " total(idle_nc), total(listening_nc), total(sending_nc), total(adc_nc), total(flash_nc)"
        " FROM session JOIN charge ON session = id WHERE run = ?" WITHIN " GROUP BY node",
        run, from_s, to_s);
    int64_t row[2 + SERIAL_CHARGE_CAUSES];

    while (sql_row(store, select)) {
        sql_integers(select, row, COUNT_OF(row));

        struct stored_power *power = entry_of(list, row[0]);
        power->powered_ms = row[1];
        for (int cause = 0; cause < SERIAL_CHARGE_CAUSES; cause++)
            power->charge_nc[cause] = row[2 + cause];
    }
}

/* Beside max(), SQLite takes the bare columns from the row that has it. */
static void add_reports(struct store *store, int64_t run, int64_t from_s, int64_t to_s,
                        struct list *list)
{
    sqlite3_stmt *select = SQL(
        store,
        "SELECT node, sum(span), sum(awake), sum(listening), sum(sending), sleep, obstacle,"
        " tx_power, supply_mv, max(start_s + time_s)"
        " FROM session JOIN power_report ON session = session.id JOIN stream ON stream.id = stream"
        " WHERE run = ?" WITHIN " GROUP BY node",
        run, from_s, to_s);
    int64_t row[9];

    while (sql_row(store, select)) {
        sql_integers(select, row, COUNT_OF(row));

        struct stored_power *power = entry_of(list, row[0]);
        power->span = row[1];
        power->awake = row[2];
        power->listening = row[3];
        power->sending = row[4];
        power->sleep = (uint8_t)row[5];
        power->obstacle = (uint8_t)row[6];
        power->tx_power = (uint8_t)row[7];
        power->supply_mv = (uint16_t)row[8];
    }
}

struct stored_power *store_power(struct store *store, int64_t run, int64_t from_s, int64_t to_s,
                                 size_t *count)
{
    struct list list = {0};

    add_charges(store, run, from_s, to_s, &list);
    add_reports(store, run, from_s, to_s, &list);
    *count = list.count;
    return list.nodes;
}
