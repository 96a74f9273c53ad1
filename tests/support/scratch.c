#include "tests/support/scratch.h"

#include "common/host/fault.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static char folder[] = "/tmp/motesync-test-XXXXXX";
static pid_t owner;
static char **paths;
static size_t path_count;

static void require(bool ok, const char *path)
{
    if (ok)
        return;
    perror(path);
    exit(EXIT_FAILURE);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static void remove_folder(void)
{
    if (getpid() == owner) /* not in a forked child */
        nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    while (path_count)
        free(paths[--path_count]);
    free(paths);
}

const char *scratch_path(const char *name)
{
    if (!owner) {
        /* Tests of permissions reach it as another user. */
        require(mkdtemp(folder) && chmod(folder, 0755) == 0, folder);
        owner = getpid();
        atexit(remove_folder);
    }
    paths = must_resize(paths, path_count + 1, sizeof *paths);
    paths[path_count] = must_format("%s/%zu-%s", folder, path_count, name);
    return paths[path_count++];
}

const char *scratch_file(const char *name, const void *bytes, size_t size)
{
    const char *path = scratch_path(name);
    FILE *file = fopen(path, "wb");

    require(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0, path);
    return path;
}

char *scratch_read(const char *path, size_t *size)
{
    FILE *file = fopen(path, "rb");
    struct stat status;

    require(file && fstat(fileno(file), &status) == 0, path);
    char *bytes = must_allocate((size_t)status.st_size + 1, 1);
    const size_t got = fread(bytes, 1, (size_t)status.st_size, file);
    fclose(file);
    if (size)
        *size = got;
    return bytes;
}
