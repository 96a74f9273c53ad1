#include "daemon/ingest/spool.h"

#include "common/host/files.h"
#include "common/host/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SUFFIX "-spool"
#define DRAIN_BYTES (128 << 10)

struct spool {
    char *path;
    int fd; /* -1 while there is no file */
    bool reused;
    off_t size, drained;           /* what lies past `size` is blank */
    struct serial_decoder decoder; /* as it was at `drained` */
};

static bool fail(const struct spool *spool, struct fault *fault)
{
    return FAIL(fault, "%s: %s; free some space on its disk, or check its permissions", spool->path,
                strerror(errno));
}

static void forget_file(struct spool *spool)
{
    if (spool->fd >= 0)
        close(spool->fd);
    *spool = (struct spool){.path = spool->path, .fd = -1, .reused = spool->reused};
}

static void remove_file(struct spool *spool)
{
    if (spool->fd >= 0 && files_is_at(spool->fd, spool->path))
        unlink(spool->path);
    forget_file(spool);
}

/* Opens what is at the path, or makes it, and adds what the file in hand has not yet drained. */
static bool take_path(struct spool *spool, struct fault *fault)
{
    files_make_folders(spool->path);
    const int fd = open(spool->path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0644);

    if (fd < 0)
        return fail(spool, fault);
    if (files_is_database(fd)) {
        close(fd);
        return FAIL(fault, "%s is a database, where the spool belongs; move it away", spool->path);
    }
    /* From the start of a frame that was drained in part. One that comes twice does no harm. */
    const off_t from = spool->drained - (off_t)SERIAL_LINE_MAX;
    const off_t found = lseek(fd, 0, SEEK_END);
    if (found < 0 || (spool->fd >= 0 && !files_copy(fd, spool->fd, from > 0 ? from : 0))) {
        fail(spool, fault);
        if (found >= 0 && ftruncate(fd, found) != 0)
            fail(spool, fault);
        close(fd);
        return false;
    }
    store_sync_folder(spool->path);
    forget_file(spool);
    spool->fd = fd;
    spool->size = lseek(fd, 0, SEEK_END);
    return true;
}

struct spool *spool_open(const struct store *store, struct fault *fault)
{
    struct spool *spool = must_allocate(1, sizeof *spool);
    struct stat status;

    *spool = (struct spool){.path = store_sibling(store, SUFFIX), .fd = -1};
    if (lstat(spool->path, &status) != 0 || take_path(spool, fault))
        return spool;
    spool_close(spool);
    return NULL;
}

void spool_close(struct spool *spool)
{
    if (!spool)
        return;
    if (!spool->size)
        remove_file(spool);
    forget_file(spool);
    free(spool->path);
    free(spool);
}

bool spool_in_use(const struct spool *spool)
{
    return spool->size > 0;
}

void spool_reuse_file(struct spool *spool)
{
    spool->reused = true;
}

bool spool_keep(struct spool *spool, const struct store *store, struct fault *fault)
{
    if (store) {
        free(spool->path);
        spool->path = store_sibling(store, SUFFIX);
    }
    if (!spool->size && !files_is_at(spool->fd, spool->path))
        forget_file(spool);
    if (spool->fd < 0)
        return true;
    if (files_is_at(spool->fd, spool->path)) {
        const off_t size = lseek(spool->fd, 0, SEEK_END);

        if (size >= spool->size)
            return true;
        text_complain("%s was cut short, which destroyed what it held", spool->path);
        forget_file(spool);
        return take_path(spool, fault);
    }
    if (!take_path(spool, fault))
        return false;
    text_complain("the spool was removed, moved or replaced; what it held is in %s again",
                  spool->path);
    return true;
}

bool spool_append(struct spool *spool, const uint8_t *bytes, size_t size, struct fault *fault)
{
    if (spool->fd < 0 && !take_path(spool, fault))
        return false;
    errno = ENOSPC; /* what a short write means */
    if (pwrite(spool->fd, bytes, size, spool->size) != (ssize_t)size || fdatasync(spool->fd) != 0)
        return fail(spool, fault);
    spool->size += (off_t)size;
    return spool_keep(spool, NULL, fault);
}

bool spool_drain(struct spool *spool, struct ingest *ingest, struct fault *fault)
{
    static uint8_t bytes[DRAIN_BYTES];
    const off_t left = spool->size - spool->drained;
    const ssize_t size =
        pread(spool->fd, bytes, left < DRAIN_BYTES ? (size_t)left : DRAIN_BYTES, spool->drained);
    struct serial_decoder decoder = spool->decoder;

    if (size < 0)
        return fail(spool, fault);
    ingest_decode(ingest, &decoder, bytes, (size_t)size);
    if (!ingest_commit(ingest, fault))
        return false;
    spool->decoder = decoder;
    spool->drained += size;
    if (size == DRAIN_BYTES)
        return true;
    /* Flags with nothing between them are no frames. */
    if (spool->reused && spool->size == size &&
        pwrite(spool->fd, memset(bytes, SERIAL_FLAG, (size_t)size), (size_t)size, 0) == size)
        *spool = (struct spool){.path = spool->path, .fd = spool->fd, .reused = true};
    else
        remove_file(spool);
    return true;
}

FILE *spool_open_reader(const struct store *store)
{
    char *path = store_sibling(store, SUFFIX);
    FILE *file = fopen(path, "rbe");

    free(path);
    return file;
}

bool spool_copy(const struct store *store, FILE **copy, struct fault *fault)
{
    FILE *file = spool_open_reader(store);
    bool ok = file || errno == ENOENT;

    *copy = NULL;
    if (file)
        ok = (*copy = tmpfile()) && files_copy(fileno(*copy), fileno(file), 0) &&
             fseek(*copy, 0, SEEK_SET) == 0;
    if (!ok)
        fault_format(fault, "cannot copy the spool: %s; check its permissions and the room in /tmp",
                     strerror(errno));
    if (file)
        fclose(file);
    return ok;
}

int64_t spool_count_uploads(FILE *file)
{
    struct serial_decoder decoder = {0};
    int64_t count = 0;

    if (!file)
        return 0;
    for (int byte; (byte = getc_unlocked(file)) != EOF;)
        count += serial_decode(&decoder, (uint8_t)byte) == SERIAL_GOOD &&
                 decoder.as.frame.header.type == SERIAL_UPLOAD;
    fclose(file);
    return count;
}
