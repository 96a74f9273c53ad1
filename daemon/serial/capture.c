#include "daemon/serial/capture.h"

#include "common/host/files.h"
#include "common/host/text.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

static bool is_database(int fd, const char *database)
{
    return files_is_database(fd) || files_is_at(fd, database);
}

static bool open_file(struct capture *capture, struct fault *fault)
{
    const char *path = capture->path;

    capture->fd = open(path, O_RDWR | O_CREAT | O_APPEND | O_NONBLOCK | O_NOCTTY | O_CLOEXEC, 0666);
    if (capture->fd < 0)
        return FAIL(fault, "cannot write %s: %s; name another --capture", path, strerror(errno));
    if (!is_database(capture->fd, capture->database))
        return true;
    capture_close(capture);
    return FAIL(fault, "%s is a database; give --capture a file of its own", path);
}

bool capture_open(struct capture *capture, const char *path, const char *database,
                  struct fault *fault)
{
    *capture = (struct capture){.path = path, .database = database};
    return open_file(capture, fault);
}

void capture_follow(struct capture *capture)
{
    const bool was_open = capture->fd >= 0;
    struct fault fault;

    if (!capture->path || (was_open && files_is_at(capture->fd, capture->path) &&
                           !is_database(capture->fd, capture->database)))
        return;
    capture_close(capture);
    if (open_file(capture, &fault))
        text_complain("the capture was removed, moved or replaced; it goes on in %s",
                      capture->path);
    else if (was_open)
        text_complain("%s (the capture has a gap meanwhile)", fault.text);
}

void capture_write(struct capture *capture, const uint8_t *bytes, size_t size)
{
    if (!capture->path || capture->fd < 0)
        return;
    errno = ENOSPC; /* what a short write means */
    const bool failing = write(capture->fd, bytes, size) != (ssize_t)size;

    if (failing && !capture->failing)
        text_complain("cannot write %s: %s; the capture has a gap until there is room",
                      capture->path, strerror(errno));
    capture->failing = failing;
}

void capture_close(struct capture *capture)
{
    if (capture->path && capture->fd >= 0)
        close(capture->fd);
    capture->fd = -1;
}
