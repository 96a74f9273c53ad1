#include "daemon/store/rescue.h"

#include "common/host/files.h"
#include "common/host/text.h"
#include "daemon/store/maintenance.h"
#include "daemon/store/sql.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Hard links. They keep a removed database, and tell after a crash whose log it is. */
#define FILE_PIN "-pin"
#define LOG_PIN "-logpin"

#define ALL_IS_IN "all that was collected is in %s"

/* In SQLite's header. */
#define FORMAT_AT 16 /* the page size, then twice 2 if there is a log */
#define FORMAT_BYTES 4
#define LOG_MODE_AT 18
#define PAGES_AT 28

struct name {
    char text[PATH_MAX];
};

static struct name beside(const char *file, const char *suffix)
{
    struct name name;

    /* A name that does not fit becomes one that cannot be opened. */
    if (snprintf(name.text, sizeof name.text, "%s%s", file, suffix) >= (int)sizeof name.text)
        *name.text = '\0';
    return name;
}

/* It holds until the end of the statement. */
#define BESIDE(file, suffix) (beside((file), (suffix)).text)

static struct name rescued_name(const struct store *store, int number)
{
    char suffix[32];

    snprintf(suffix, sizeof suffix, ".rescued-%d", number);
    return beside(store->real, suffix);
}

static char *free_name(const struct store *store)
{
    for (int number = 1;; number++) {
        const struct name name = rescued_name(store, number);

        if (access(name.text, F_OK) != 0 && access(BESIDE(name.text, "-wal"), F_OK) != 0)
            return must_format("%s", name.text);
    }
}

static void read_header(int fd, uint8_t header[HEADER_BYTES])
{
    if (pread(fd, header, HEADER_BYTES, 0) != HEADER_BYTES)
        memset(header, 0, HEADER_BYTES);
}

static int64_t pages_in(const uint8_t header[HEADER_BYTES])
{
    const uint8_t *bytes = header + PAGES_AT;

    return (int64_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

/* A file system without hard links does without, and only a crash at the wrong time tells. */
static void pin(const char *file, const char *name, const struct stat *status)
{
    if (files_is_same(name, status))
        return;
    unlink(name);
    if (link(file, name) == 0)
        store_sync_folder(name);
}

void pins_set(struct store *store)
{
    struct pins *pins = &store->pins;
    const struct name log = beside(store->real, "-wal");

    /* A read, so that SQLite has its log open. */
    sql_value(store, SQL_PLAIN(store, "SELECT count(*) FROM sqlite_schema"));
    pins->set = true;
    fstat(store->lock, &pins->file);
    stat(log.text, &pins->log);
    stat(BESIDE(store->real, "-shm"), &pins->index);
    read_header(store->lock, pins->header);
    if (!files_is_at(store->lock, store->real))
        return;
    pin(log.text, BESIDE(store->real, LOG_PIN), &pins->log);
    pin(store->real, BESIDE(store->real, FILE_PIN), &pins->file);
}

void pins_remove(struct store *store)
{
    files_unlink_same(BESIDE(store->real, FILE_PIN), &store->pins.file);
    files_unlink_same(BESIDE(store->real, LOG_PIN), &store->pins.log);
    store->pins.set = false;
}

/* As by cp. A checkpoint changes the header too, but only toward what the log holds. */
static bool is_overwritten(struct store *store)
{
    uint8_t header[HEADER_BYTES], *known = store->pins.header;
    struct fault fault;

    read_header(store->lock, header);
    if (memcmp(header, known, HEADER_BYTES) == 0)
        return false;
    if (memcmp(header + FORMAT_AT, known + FORMAT_AT, FORMAT_BYTES) != 0)
        return true;

    const int64_t ours = sql_value(store, SQL_PLAIN(store, "PRAGMA page_count"));
    const int64_t before = pages_in(known), found = pages_in(header);
    if (!store_ok(store, &fault))
        return false;
    if ((found < before && found < ours) || (found > before && found > ours))
        return true;
    memcpy(known, header, HEADER_BYTES);
    return false;
}

bool store_is_in_place(struct store *store)
{
    const struct pins *pins = &store->pins;

    return files_is_same(store->path, &pins->file) && files_is_same(store->real, &pins->file) &&
           files_is_same(BESIDE(store->real, "-wal"), &pins->log) &&
           files_is_same(BESIDE(store->real, "-shm"), &pins->index) && !is_overwritten(store);
}

/* The connection keeps both open, and can still read and write them. */
static void unlink_log(const struct store *store)
{
    files_unlink_same(BESIDE(store->real, "-wal"), &store->pins.log);
    files_unlink_same(BESIDE(store->real, "-shm"), &store->pins.index);
}

static void leave_path(struct store *store)
{
    sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    unlink_log(store);
    pins_remove(store);
    store_sync_folder(store->real);
}

static void ignore_problem(void *context, const char *problem)
{
    (void)context, (void)problem;
}

static bool is_sound(const char *path)
{
    struct fault fault;
    struct store *copy = store_open_reader(path, &fault);
    const bool sound = copy && store_check(copy, ignore_problem, NULL) == 0;

    store_close(copy);
    return sound;
}

/* The pages that were in the file are gone, but the log and the cache may have them all. */
static void salvage(struct store *store)
{
    char *name = free_name(store);
    struct fault fault;

    leave_path(store);
    if (store_backup(store, name, NULL, &fault) && is_sound(name)) {
        text_complain("%s was written over; " ALL_IS_IN, store->path, name);
    } else {
        unlink(name);
        text_complain("%s was written over, which destroyed what it held; replace a database with "
                      "mv, not cp",
                      store->path);
    }
    free(name);
}

/* Whether the log then lies beside `home`. */
static bool move_log(const struct store *store, const char *home)
{
    const struct name log = beside(store->real, "-wal"), index = beside(store->real, "-shm");

    if (files_is_same(log.text, &store->pins.log) && rename(log.text, BESIDE(home, "-wal")) == 0 &&
        files_is_same(index.text, &store->pins.index))
        rename(index.text, BESIDE(home, "-shm"));
    store_sync_folder(home);
    return files_is_same(BESIDE(home, "-wal"), &store->pins.log);
}

static bool rescue_in_place(struct store *store, struct fault *fault)
{
    if (!store_trim_log(store))
        return FAIL(fault,
                    "the log of %s was taken away, and cannot be saved yet; close the "
                    "programs that read it, or free some space",
                    store->real);
    text_complain("the log or the name of %s has changed; " ALL_IS_IN, store->path, store->real);
    /* The file's pin stays, since it is unguarded until it is opened again. */
    unlink_log(store);
    files_unlink_same(BESIDE(store->real, LOG_PIN), &store->pins.log);
    store->pins.set = false;
    return true;
}

static bool rescue_elsewhere(struct store *store, struct fault *fault)
{
    char *moved = files_name_of(store->lock), *spare = free_name(store);
    const struct name pinned = beside(store->real, FILE_PIN);
    const bool linked =
        !moved && files_is_at(store->lock, pinned.text) && link(pinned.text, spare) == 0;
    const char *home = linked ? spare : moved;
    bool ok = home && (move_log(store, home) || store_trim_log(store));

    if (!ok) {
        if (linked)
            unlink(spare);
        home = spare;
        ok = store_backup(store, spare, NULL, fault);
    }
    if (ok) {
        text_complain("%s was %s; " ALL_IS_IN, store->path, moved ? "moved" : "removed or replaced",
                      home);
        store_trim_log(store);
        leave_path(store);
    }
    free(moved);
    free(spare);
    return ok;
}

bool store_rescue(struct store *store, struct fault *fault)
{
    files_make_folders(store->real);
    if (is_overwritten(store)) {
        salvage(store);
        return true;
    }
    return files_is_at(store->lock, store->real) ? rescue_in_place(store, fault)
                                                 : rescue_elsewhere(store, fault);
}

static bool has_pinned_log(const struct store *store)
{
    struct stat log;

    return stat(BESIDE(store->real, "-wal"), &log) == 0 && log.st_size > 0 &&
           files_is_same(BESIDE(store->real, LOG_PIN), &log);
}

bool pins_show_foreign_log(const struct store *store)
{
    const struct name pinned = beside(store->real, FILE_PIN);
    uint8_t header[HEADER_BYTES];

    if (access(pinned.text, F_OK) != 0 || !has_pinned_log(store))
        return false;
    read_header(store->lock, header);
    return !files_is_at(store->lock, pinned.text) || header[LOG_MODE_AT] != 2;
}

static bool copy_file(int from, const char *path, mode_t mode)
{
    const int to = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode & 0666);
    const bool ok = to >= 0 && files_copy(to, from, 0);
    const int cause = errno;

    if (to >= 0)
        close(to);
    if (to >= 0 && !ok)
        unlink(path);
    errno = cause;
    return ok;
}

/* Whether someone removed a dead collector's log, which its pin then has alone. */
static bool has_removed_log(const struct store *store, struct stat *log)
{
    return stat(BESIDE(store->real, LOG_PIN), log) == 0 && log->st_nlink == 1 && log->st_size > 0;
}

/* So that it is one file, which any reader can open. */
static void apply_log(const char *path)
{
    sqlite3 *db;

    if (sqlite3_open_v2(path, &db, SQLITE_OPEN_READWRITE, NULL) == SQLITE_OK)
        sqlite3_exec(db, "SELECT count(*) FROM sqlite_schema", NULL, NULL, NULL);
    sqlite3_close(db);
}

/* A file that has another name may be in use there, so it is copied and not touched. */
static bool set_aside(const struct store *store, int fd, const struct stat *status, bool has_log,
                      struct fault *fault)
{
    char *name = free_name(store);
    const bool ok = (status->st_nlink > 1 ? copy_file(fd, name, status->st_mode)
                                          : link(BESIDE(store->real, FILE_PIN), name) == 0) &&
                    (!has_log || link(BESIDE(store->real, LOG_PIN), BESIDE(name, "-wal")) == 0);

    if (ok) {
        store_sync_folder(name);
        apply_log(name);
        text_complain("%s was removed, moved or replaced after its collector died; " ALL_IS_IN,
                      store->path, name);
    } else {
        fault_format(fault, "cannot save the earlier %s as %s: %s; free some space", store->path,
                     name, strerror(errno));
    }
    free(name);
    return ok;
}

static void unlink_any_log(const struct store *store)
{
    unlink(BESIDE(store->real, "-shm"));
    unlink(BESIDE(store->real, "-wal"));
}

static bool is_later(struct timespec a, struct timespec b)
{
    return a.tv_sec != b.tv_sec ? a.tv_sec > b.tv_sec : a.tv_nsec > b.tv_nsec;
}

/* If the file was written later than the log, someone has used it since, and the log is stale. */
static void restore_log(const struct store *store)
{
    struct stat file, log;

    if (!has_removed_log(store, &log) || store_log_bytes(store) || fstat(store->lock, &file) != 0 ||
        is_later(file.st_mtim, log.st_mtim))
        return;
    unlink_any_log(store);
    if (link(BESIDE(store->real, LOG_PIN), BESIDE(store->real, "-wal")) == 0)
        text_complain("the log of %s was removed after its collector died, and is back",
                      store->path);
}

/* It has another name and no log here: it was moved whole, or its rescue was all but done. */
static void tell_whole(const struct store *store, const struct stat *status)
{
    for (int number = 1; access(rescued_name(store, number).text, F_OK) == 0; number++) {
        if (files_is_same(rescued_name(store, number).text, status)) {
            text_complain("%s was removed or replaced; " ALL_IS_IN, store->path,
                          rescued_name(store, number).text);
            return;
        }
    }
    text_complain("%s was moved after its collector died, and took all its records along",
                  store->path);
}

static bool recover_pinned(const struct store *store, struct fault *fault)
{
    const int fd = open(BESIDE(store->real, FILE_PIN), O_RDONLY | O_CLOEXEC | O_NOFOLLOW);
    struct stat status;
    const bool has_log = has_pinned_log(store) || has_removed_log(store, &status);
    bool ok = true;

    if (fd < 0)
        return true;
    if (store_file_has_writer(fd))
        ok = FAIL(fault, IN_USE, store->path);
    else if (fstat(fd, &status) == 0 && (status.st_nlink == 1 || has_log))
        ok = set_aside(store, fd, &status, has_log, fault);
    else
        tell_whole(store, &status);
    close(fd);
    return ok;
}

bool pins_recover(struct store *store, struct fault *fault)
{
    const struct name pinned = beside(store->real, FILE_PIN);
    struct stat log;

    if (!files_is_at(store->lock, pinned.text)) {
        if (!recover_pinned(store, fault))
            return false;
    } else if (pins_show_foreign_log(store)) {
        text_complain("%s was written over after its collector died, which destroyed what it held",
                      store->path);
    } else {
        restore_log(store);
        return true;
    }
    if (access(pinned.text, F_OK) == 0 && stat(BESIDE(store->real, LOG_PIN), &log) == 0 &&
        files_is_same(BESIDE(store->real, "-wal"), &log))
        unlink_any_log(store);
    unlink(pinned.text);
    unlink(BESIDE(store->real, LOG_PIN));
    return true;
}
