/* Which part of each session is old enough to go. */
#include "daemon/store/prune.h"
#include "daemon/store/sql.h"

#include <math.h>
#include <stdlib.h>

enum column {
    ID,
    TOKEN,
    RUN,
    START_S,
    LAST_S,
    PRUNED_S,
    SIMULATED,
    FOLLOWED_S, /* by so much of its run */
    DATED,
    ENDED_AGO_S,
    COLUMNS
};

/* Newest first. A date counts only if both it and the present are by a clock that is believed. */
static sqlite3_stmt *select_sessions(struct store *store, struct pc_clock now)
{
    return SQL(
        store,
        "SELECT id, token, run, start_s, last_s, pruned_s, simulated, followed_s,"
        " began_ago_s NOT NULL, began_ago_s - last_s FROM (SELECT *,"
        " max(start_s + last_s) OVER (PARTITION BY run) - start_s - last_s AS followed_s,"
        " CASE WHEN ?2 AND clock_trusted THEN ?1 - began_unix"
        " WHEN pc_boot = ?3 THEN ?4 - began_boot_s END AS began_ago_s FROM session)"
        " JOIN (SELECT run, simulated FROM runs) USING (run) ORDER BY run DESC, start_s DESC",
        now.unix_s, now.trusted, now.boot, now.boot_s);
}

/* What has been recorded since, which an undated session is at least as old as. */
struct since {
    int64_t real_s, all_s; /* without and with simulated runs */
    int64_t run, run_ended_ago_s;
};

static int64_t larger(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static int64_t age_of_end(const int64_t row[COLUMNS], struct since *since)
{
    if (row[RUN] != since->run) {
        since->run = row[RUN];
        since->run_ended_ago_s = row[SIMULATED] ? since->all_s : since->real_s;
    }
    const int64_t age_s = row[DATED] ? larger(row[ENDED_AGO_S], row[FOLLOWED_S])
                                     : since->run_ended_ago_s + row[FOLLOWED_S];

    since->run_ended_ago_s = age_s - row[FOLLOWED_S];
    since->all_s = larger(since->all_s, age_s + row[LAST_S]);
    if (!row[SIMULATED])
        since->real_s = larger(since->real_s, age_s + row[LAST_S]);
    return age_s;
}

static void add_cut(struct prune_plan *plan, const int64_t row[COLUMNS], int64_t before_s)
{
    const bool whole = before_s > row[LAST_S];

    if (!whole && before_s <= row[PRUNED_S])
        return;
    plan->cuts = must_resize(plan->cuts, plan->count + 1, sizeof *plan->cuts);
    plan->cuts[plan->count++] =
        (struct prune_cut){row[ID],      (uint32_t)row[TOKEN], row[RUN],
                           row[START_S], row[PRUNED_S],        whole ? row[LAST_S] + 1 : before_s,
                           whole};
}

/* A session that only nodes named was over when the session before it in the table began. */
static void add_unheard(struct store *store, struct prune_plan *plan)
{
    int64_t newest = 0, row[COLUMNS];

    for (size_t i = 0; i < plan->count; i++)
        newest = larger(newest, plan->cuts[i].session);
    sqlite3_stmt *select = SQL(
        store,
        "SELECT id, token, 0, 0, last_s, pruned_s FROM session AS unheard WHERE run IS NULL"
        " AND NOT EXISTS (SELECT 1 FROM session WHERE run NOT NULL AND id > ? AND id < unheard.id)",
        newest);
    while (newest && sql_row(store, select)) {
        sql_integers(select, row, SIMULATED);
        add_cut(plan, row, INT64_MAX);
    }
}

static void reverse(struct prune_plan *plan)
{
    for (size_t i = 0; i < plan->count / 2; i++) {
        const struct prune_cut cut = plan->cuts[i];

        plan->cuts[i] = plan->cuts[plan->count - 1 - i];
        plan->cuts[plan->count - 1 - i] = cut;
    }
}

struct prune_plan prune_plan(struct store *store, struct prune_order order, struct pc_clock now)
{
    struct prune_plan plan = {0};
    struct since since = {0};
    int64_t row[COLUMNS];

    for (sqlite3_stmt *select = select_sessions(store, now); sql_row(store, select);) {
        sql_integers(select, row, COLUMNS);
        if (!order.run)
            add_cut(&plan, row,
                    row[LAST_S] + age_of_end(row, &since) - llround(order.older_than_s));
        else if (order.run == row[RUN])
            add_cut(&plan, row, INT64_MAX);
    }
    if (!order.run)
        add_unheard(store, &plan);
    reverse(&plan);
    return plan;
}
