#include "common/host/files.h"

#include "common/host/fault.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <unistd.h>

#define COPY_BYTES (1 << 24)

bool files_is_same(const char *path, const struct stat *status)
{
    struct stat found;

    return stat(path, &found) == 0 && found.st_dev == status->st_dev &&
           found.st_ino == status->st_ino;
}

bool files_is_at(int fd, const char *path)
{
    struct stat status;

    return fstat(fd, &status) == 0 && files_is_same(path, &status);
}

void files_unlink_same(const char *path, const struct stat *status)
{
    if (files_is_same(path, status))
        unlink(path);
}

char *files_name_of(int fd)
{
    char link[32], name[PATH_MAX] = "";

    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    if (readlink(link, name, sizeof name - 1) < 0 || !files_is_at(fd, name))
        return NULL;
    return must_format("%s", name);
}

bool files_is_database(int fd)
{
    static const char MAGIC[] = "SQLite format 3";
    char start[sizeof MAGIC] = "";

    return pread(fd, start, sizeof start, 0) > 0 && memcmp(start, MAGIC, sizeof MAGIC) == 0;
}

bool files_copy(int to, int from, off_t offset)
{
    ssize_t size;

    while ((size = sendfile(to, from, &offset, COPY_BYTES)) > 0)
        continue;
    return size == 0 && fdatasync(to) == 0;
}

void files_make_folders(const char *path)
{
    char *copy = must_format("%s", path);

    for (char *slash = strchr(copy + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(copy, 0777);
        *slash = '/';
    }
    free(copy);
}
