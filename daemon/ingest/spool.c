#include "daemon/ingest/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define DRAIN_BYTES (128 << 10)

struct spool {
    char *path;
    int fd; /* -1 while there is no file */
    off_t size, drained;
    struct serial_decoder decoder; /* as it was at `drained` */
    uint8_t *held;                 /* not yet committed */
    size_t held_size;
};

static bool fail(const struct spool *spool, struct fault *fault)
{
    return FAIL(fault, "%s: %s; free some space on its disk, or check its permissions", spool->path,
                strerror(errno));
}

struct spool *spool_open(const struct store *store, struct fault *fault)
{
    struct spool *spool = must_allocate(1, sizeof *spool);

    spool->path = store_sibling(store, "-spool");
    spool->fd = open(spool->path, O_RDWR | O_CLOEXEC | O_NOFOLLOW);
    if (spool->fd < 0 ? errno == ENOENT : (spool->size = lseek(spool->fd, 0, SEEK_END)) >= 0)
        return spool;
    fail(spool, fault);
    spool_close(spool);
    return NULL;
}

void spool_close(struct spool *spool)
{
    if (!spool)
        return;
    if (spool->fd >= 0)
        close(spool->fd);
    free(spool->held);
    free(spool->path);
    free(spool);
}

bool spool_in_use(const struct spool *spool)
{
    return spool->fd >= 0;
}

void spool_event(struct spool *spool, enum serial_event event, const struct serial_decoder *decoder)
{
    spool->held = must_resize(spool->held, spool->held_size + SERIAL_LINE_MAX, 1);

    uint8_t *line = spool->held + spool->held_size;
    const bool good = event == SERIAL_GOOD;
    spool->held_size += serial_encode(line, &decoder->as.frame, good ? decoder->body_size : 0);
    /* What was damaged stays so, and is counted when it is drained. */
    if (event == SERIAL_DAMAGED)
        line[1] = line[1] ? 0 : 1;
}

static bool create(struct spool *spool)
{
    spool->fd = open(spool->path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0644);
    if (spool->fd >= 0)
        store_sync_folder(spool->path);
    return spool->fd >= 0;
}

bool spool_commit(struct spool *spool, struct fault *fault)
{
    const ssize_t size = (ssize_t)spool->held_size;

    spool->held_size = 0;
    if (!size)
        return true;
    if (spool->fd < 0 && !create(spool))
        return fail(spool, fault);
    errno = ENOSPC; /* what a short write means */
    if (pwrite(spool->fd, spool->held, (size_t)size, spool->size) != size ||
        fdatasync(spool->fd) != 0)
        return fail(spool, fault);
    spool->size += size;
    return true;
}

static void remove_file(struct spool *spool)
{
    unlink(spool->path);
    close(spool->fd);
    spool->fd = -1;
    spool->size = spool->drained = 0;
    spool->decoder = (struct serial_decoder){0};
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
    for (ssize_t i = 0; i < size; i++) {
        const enum serial_event event = serial_decode(&decoder, bytes[i]);

        if (event != SERIAL_PENDING)
            ingest_event(ingest, event, &decoder);
    }
    if (!ingest_commit(ingest, fault))
        return false;
    spool->decoder = decoder;
    spool->drained += size;
    if (size < DRAIN_BYTES)
        remove_file(spool);
    return true;
}
