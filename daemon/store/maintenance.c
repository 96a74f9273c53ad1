#include "daemon/store/maintenance.h"

#include "daemon/store/sql.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define ANSWERS                                                                              \
    "(SELECT session, time_s, stream FROM sample UNION SELECT session, time_s, stream FROM " \
    "beacon)"

/* Each gives a line of text for each problem. */
static const char *const CHECKS[] = {
    "SELECT integrity_check FROM pragma_integrity_check(20) WHERE integrity_check <> 'ok'",

    "SELECT printf('%d rows of %s name a %s that is not there', count(*), \"table\", parent)"
    " FROM pragma_foreign_key_check GROUP BY \"table\", parent",

    "SELECT printf('%d ranges of sequence numbers are empty or touch', count(*)) FROM (SELECT *,"
    " lag(beyond) OVER (PARTITION BY stream ORDER BY first) AS before FROM received)"
    " WHERE first >= beyond OR first <= before HAVING count(*)",

    "SELECT printf('%d records were received, but the runs account for %d', a, b) FROM (SELECT"
    " (SELECT total(beyond - first) FROM received) - (SELECT total(pruned) FROM stream) AS a,"
    " (SELECT total(records) FROM presence) AS b) WHERE a <> b",

    "SELECT printf('%d probes have lost samples', count(*)) FROM probe AS p WHERE heard > (SELECT"
    " count(*) FROM (SELECT stream FROM sample WHERE (session, time_s) = (p.session, p.time_s)"
    " UNION SELECT stream FROM beacon WHERE (session, time_s) = (p.session, p.time_s)))"
    " HAVING count(*)",

    "SELECT printf('%d rounds are stored, but %d have estimates', a, b) FROM (SELECT"
    " (SELECT count(*) FROM round) AS a, (SELECT count(*) FROM estimate) AS b) WHERE a <> b",

    "SELECT printf('%d probes were not scored from all of their samples', count(*))"
    " FROM (SELECT session, time_s, count(*) AS samples FROM " ANSWERS " GROUP BY session, time_s)"
    " LEFT JOIN probe USING (session, time_s)"
    " WHERE stale IS NOT 1 AND heard IS NOT samples HAVING count(*)",
};

int64_t store_check(struct store *store, void (*tell)(void *context, const char *problem),
                    void *context)
{
    int64_t count = 0;
    struct fault problem;

    /* Sums over a file whose structure is broken would only add noise. */
    for (size_t i = 0; i < COUNT_OF(CHECKS) && !(i == 1 && count); i++) {
        for (sqlite3_stmt *check = SQL_PLAIN(store, CHECKS[i]); sql_row(store, check); count++) {
            sql_text(check, 0, problem.text, sizeof problem.text);
            tell(context, problem.text);
        }
        if (!store_ok(store, &problem)) {
            tell(context, problem.text);
            count++;
        }
    }
    return count;
}

static bool cannot_write(const char *path, const char *cause, struct fault *fault)
{
    return FAIL(fault, "cannot write %s: %s; check its folder and the free space", path, cause);
}

/* Copies `from` unless that is NULL. The result is one file with no log, to be read anywhere. */
static bool settle_copy(sqlite3 *from, const char *temporary, const char *path, struct fault *fault)
{
    sqlite3 *copy;
    int code = sqlite3_open(temporary, &copy);

    if (code == SQLITE_OK)
        code = sqlite3_exec(copy, "PRAGMA journal_mode = OFF", NULL, NULL, NULL);
    if (code == SQLITE_OK && from)
        code = sql_copy(copy, from);
    if (code == SQLITE_OK)
        code = sqlite3_exec(copy, "PRAGMA journal_mode = DELETE", NULL, NULL, NULL);
    sqlite3_close(copy);
    return code == SQLITE_OK || cannot_write(path, sqlite3_errstr(code), fault);
}

static bool amend_copy(const struct backup_amendment *amendment, const char *temporary,
                       const char *path, struct fault *fault)
{
    struct store *copy = store_open_writer(temporary, fault);
    const bool ok = copy && amendment->apply(amendment->context, copy, fault);
    struct fault later;

    store_close(copy);
    return settle_copy(NULL, temporary, path, ok ? fault : &later) && ok;
}

static bool refuse_existing(const char *path, struct fault *fault)
{
    return FAIL(fault, "%s exists; remove it first, or name a new file", path);
}

static bool publish(int fd, const char *temporary, const char *path, struct fault *fault)
{
    /* Some file systems cannot promise not to replace; the name was free a moment ago. */
    if (fsync(fd) != 0 || (renameat2(AT_FDCWD, temporary, AT_FDCWD, path, RENAME_NOREPLACE) != 0 &&
                           (errno != EINVAL || rename(temporary, path) != 0)))
        return errno == EEXIST ? refuse_existing(path, fault)
                               : cannot_write(path, strerror(errno), fault);
    store_sync_folder(path);
    return true;
}

bool store_backup(struct store *store, const char *path, const struct backup_amendment *amendment,
                  struct fault *fault)
{
    struct stat status;

    if (lstat(path, &status) == 0)
        return refuse_existing(path, fault);
    /* With "./", SQLite cannot take a name for a URI. */
    char *temporary = must_format("%s%s.part-XXXXXX", *path == '/' ? "" : "./", path);
    const int fd = mkstemp(temporary);
    const bool ok = (fd >= 0 || cannot_write(path, strerror(errno), fault)) &&
                    settle_copy(store->db, temporary, path, fault) &&
                    (!amendment || amend_copy(amendment, temporary, path, fault)) &&
                    publish(fd, temporary, path, fault);

    if (ok && fstat(store->lock, &status) == 0)
        fchmod(fd, (status.st_mode & 0666) | 0200);
    if (fd >= 0) {
        close(fd);
        unlink(temporary);
    }
    free(temporary);
    return ok;
}

int64_t store_bytes(const struct store *store)
{
    struct stat status;

    return (fstat(store->lock, &status) == 0 ? status.st_size : 0) + store_log_bytes(store);
}
