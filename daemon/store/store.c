/* Opening, locking and transactions. */
#include "daemon/store/sql.h"

#include "common/host/files.h"
#include "daemon/store/rescue.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SYSTEM_FOLDER "/var/lib/motesync"
#define FILE_NAME "motesync.db"
#define BUSY_MS 2000

const char *store_default_path(void)
{
    static char path[PATH_MAX];
    const char *named = getenv("MOTESYNC_DB");
    const char *state = getenv("XDG_STATE_HOME");
    const char *home = getenv("HOME");

    if (named && *named)
        return named;
    /* A service's file that we may not see is still the one that was meant. */
    if (access(SYSTEM_FOLDER "/" FILE_NAME, F_OK) == 0 || errno == EACCES ||
        access(SYSTEM_FOLDER, W_OK) == 0)
        return SYSTEM_FOLDER "/" FILE_NAME;
    if (state && *state == '/')
        snprintf(path, sizeof path, "%s/motesync/" FILE_NAME, state);
    else
        snprintf(path, sizeof path, "%s/.local/state/motesync/" FILE_NAME, home ? home : "");
    return path;
}

/* A byte that SQLite never locks. The lock is the descriptor's, and can be tested untaken. */
static struct flock writer_lock(void)
{
    return (struct flock){.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = 0, .l_len = 1};
}

static bool open_file(struct store *store, struct fault *fault)
{
    const int access_mode = store->writer ? O_RDWR | O_CREAT : O_RDONLY;
    struct flock lock = writer_lock();
    struct stat status;

    store->lock = open(store->path, access_mode | O_CLOEXEC | O_NONBLOCK | O_NOCTTY, 0644);
    if (store->lock < 0 && errno == ENOENT && !store->writer)
        return FAIL(fault, "there is no database at %s; name one with --db, or run motesyncd first",
                    store->path);
    if (store->lock < 0 && errno == EACCES && strcmp(store->path, SYSTEM_FOLDER "/" FILE_NAME) == 0)
        return FAIL(fault, "%s is the service's; %sname your own with --db", store->path,
                    store->writer ? "" : "join the group motesync and log in again, or ");
    if (store->lock < 0)
        return FAIL(fault, "cannot open %s: %s; check the path given by --db and its permissions",
                    store->path, strerror(errno));
    if (fstat(store->lock, &status) != 0 || !S_ISREG(status.st_mode))
        return FAIL(fault, "%s is not a file; name a database with --db", store->path);
    if (status.st_size == 1) /* SQLite would take it for empty, and write over it */
        return FAIL(fault, NOT_OURS, store->path);
    if (store->writer && fcntl(store->lock, F_OFD_SETLK, &lock) != 0)
        return FAIL(fault, IN_USE, store->path);
    return true;
}

/*
 * A database that was copied has no log beside it. A reader that made one as another user would
 * lock the owner out, and one without write permission cannot make it.
 */
static bool must_leave_no_log(const struct store *store, const char *real)
{
    char *log = must_format("%s-wal", real);
    struct stat status;
    const bool absent = access(log, F_OK) != 0;
    const bool ours = fstat(store->lock, &status) == 0 && status.st_uid == geteuid() &&
                      access(real, W_OK) == 0 && access(dirname(log), W_OK) == 0;

    free(log);
    return absent && !ours && !store_has_writer(store);
}

static char *uri_of(const char *real, bool immutable)
{
    sqlite3_str *uri = sqlite3_str_new(NULL);

    sqlite3_str_appendall(uri, "file:");
    for (; *real; real++)
        sqlite3_str_appendf(uri, strchr("%?#", *real) ? "%%%02X" : "%c", *real);
    sqlite3_str_appendall(uri, immutable ? "?immutable=1" : "");
    return sqlite3_str_finish(uri);
}

static void connect_to_file(struct store *store)
{
    const int mode = store->writer ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY;
    char *uri = uri_of(store->real, !store->writer && (must_leave_no_log(store, store->real) ||
                                                       pins_show_foreign_log(store)));

    if (sqlite3_open_v2(uri, &store->db, mode | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX, NULL) !=
        SQLITE_OK)
        sql_fail(store);
    sqlite3_free(uri);
    /* Before the first read, which would apply the log. */
    if (!store->failed && !files_is_at(store->lock, store->real))
        store->failed =
            !FAIL(&store->fault, "%s was replaced while it was opened; try again", store->path);
    sqlite3_busy_timeout(store->db, BUSY_MS);
    schema_prepare(store);
    /* Readers without write permission need the log's files to be there. */
    if (store->writer && !store->failed)
        sqlite3_file_control(store->db, "main", SQLITE_FCNTL_PERSIST_WAL, &(int){1});
}

enum role {
    READER,
    WRITER,
    COLLECTOR
};

static struct store *open_store(const char *path, enum role role, struct fault *fault)
{
    struct store *store = must_allocate(1, sizeof *store);

    store->path = must_format("%s", path);
    store->writer = role != READER;
    store->collector = role == COLLECTOR;
    if (store->writer && strcmp(path, store_default_path()) == 0)
        files_make_folders(path);
    if (open_file(store, fault) &&
        ((store->real = realpath(path, NULL)) ||
         FAIL(fault, "cannot resolve %s: %s; check the path", path, strerror(errno))) &&
        (!store->writer || pins_recover(store, fault))) {
        connect_to_file(store);
        if (store_ok(store, fault))
            return store;
    }
    store_close(store);
    return NULL;
}

struct store *store_open_writer(const char *path, struct fault *fault)
{
    return open_store(path, WRITER, fault);
}

struct store *store_open_collector(const char *path, struct fault *fault)
{
    struct store *store = open_store(path, COLLECTOR, fault);

    if (store) {
        store_trim_log(store); /* so that the file is a database even without its log */
        pins_set(store);
    }
    return store;
}

struct store *store_open_reader(const char *path, struct fault *fault)
{
    return open_store(path, READER, fault);
}

void store_close(struct store *store)
{
    if (!store)
        return;
    sql_forget(store);
    bulk_free(store);
    if (store->pins.set && store_is_in_place(store) && store_trim_log(store))
        pins_remove(store);
    sqlite3_close(store->db);
    /* Last, because closing any descriptor of a file drops the process's SQLite locks on it. */
    if (store->lock >= 0)
        close(store->lock);
    free(store->real);
    free(store->path);
    free(store);
}

bool store_ok(struct store *store, struct fault *fault)
{
    if (!store->failed)
        return true;
    /* What a writer did before its failure must not be committed with what it does next. */
    bulk_flush(store);
    if (store->writer && !sqlite3_get_autocommit(store->db))
        sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
    *fault = store->fault;
    store->failed = false;
    return false;
}

void store_begin(struct store *store)
{
    if (sqlite3_get_autocommit(store->db))
        sql_script(store, store->writer ? "BEGIN IMMEDIATE" : "BEGIN");
}

bool store_commit(struct store *store, struct fault *fault)
{
    bulk_flush(store);
    if (!sqlite3_get_autocommit(store->db))
        sql_script(store, "COMMIT");
    if (!sqlite3_get_autocommit(store->db))
        sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
    return store_ok(store, fault);
}

int64_t store_latest_run(struct store *store)
{
    return sql_value(store, SQL_PLAIN(store, "SELECT max(id) FROM run"));
}

void store_interrupt(struct store *store, bool on)
{
    store->interrupted = on;
    if (on)
        sqlite3_interrupt(store->db);
}

bool store_file_has_writer(int fd)
{
    struct flock lock = writer_lock();

    return fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

bool store_has_writer(const struct store *store)
{
    return store_file_has_writer(store->lock);
}

int64_t store_log_bytes(const struct store *store)
{
    char *log = store_sibling(store, "-wal");
    struct stat status;
    const bool found = stat(log, &status) == 0;

    free(log);
    return found ? status.st_size : 0;
}

int64_t store_take_written_bytes(struct store *store)
{
    int pages = 0, unused;

    sqlite3_db_status(store->db, SQLITE_DBSTATUS_CACHE_WRITE, &pages, &unused, true);
    return pages * sql_value(store, SQL_PLAIN(store, "PRAGMA page_size")) * 5 / 4;
}

bool store_trim_log(struct store *store)
{
    sqlite3_busy_timeout(store->db, 0);
    const int code =
        sqlite3_wal_checkpoint_v2(store->db, NULL, SQLITE_CHECKPOINT_TRUNCATE, NULL, NULL);
    sqlite3_busy_timeout(store->db, BUSY_MS);
    return code == SQLITE_OK;
}

char *store_sibling(const struct store *store, const char *suffix)
{
    return must_format("%s%s", store->real, suffix);
}

void store_sync_folder(const char *file)
{
    char *copy = must_format("%s", file);
    const int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    free(copy);
    if (folder < 0)
        return;
    fsync(folder);
    close(folder);
}
