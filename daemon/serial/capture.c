#include "daemon/serial/capture.h"

#include "common/host/text.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_database(int fd, const char *database)
{
    static const char MAGIC[] = "SQLite format 3";
    char start[sizeof MAGIC] = "";
    struct stat ours, other;

    if (pread(fd, start, sizeof start, 0) > 0 && memcmp(start, MAGIC, sizeof MAGIC) == 0)
        return true;
    return fstat(fd, &ours) == 0 && stat(database, &other) == 0 && ours.st_dev == other.st_dev &&
           ours.st_ino == other.st_ino;
}

bool capture_open(struct capture *capture, const char *path, const char *database,
                  struct fault *fault)
{
    const int fd =
        open(path, O_RDWR | O_CREAT | O_APPEND | O_NONBLOCK | O_NOCTTY | O_CLOEXEC, 0666);

    if (fd < 0)
        return FAIL(fault, "cannot write %s: %s; name another --capture", path, strerror(errno));
    *capture = (struct capture){path, fd, false};
    return !is_database(fd, database) ||
           FAIL(fault, "%s is a database; give --capture a file of its own", path);
}

void capture_write(struct capture *capture, const uint8_t *bytes, size_t size)
{
    errno = ENOSPC; /* what a short write means */
    const bool failing = capture->path && write(capture->fd, bytes, size) != (ssize_t)size;

    if (failing && !capture->failing)
        text_complain("cannot write %s: %s; the capture has a gap until there is room",
                      capture->path, strerror(errno));
    capture->failing = failing;
}

void capture_close(struct capture *capture)
{
    if (capture->path)
        close(capture->fd);
}
