#include "cli/output/stdout_buffer.h"

#include "common/host/fault.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define HELD_MAX (256 << 20)

struct held {
    FILE *file; /* NULL once released */
    off_t size;
};

static void release(struct held *held)
{
    char bytes[1 << 16];

    if (!held->file)
        return;
    for (off_t done = 0; done < held->size;) {
        const ssize_t size = pread(fileno(held->file), bytes, sizeof bytes, done);
        const off_t part = size < held->size - done ? size : held->size - done;

        if (size <= 0) {
            perror("motesync: cannot read back a temporary file");
            exit(EXIT_FAILURE);
        }
        fwrite(bytes, 1, (size_t)part, stdout);
        done += part;
    }
    fclose(held->file);
    held->file = NULL;
}

static ssize_t on_write(void *cookie, const char *bytes, size_t size)
{
    struct held *held = cookie;

    if (held->file && held->size < HELD_MAX &&
        write(fileno(held->file), bytes, size) == (ssize_t)size) {
        held->size += (off_t)size;
    } else {
        release(held);
        fwrite(bytes, 1, size, stdout);
    }
    return (ssize_t)size;
}

static int on_close(void *cookie)
{
    release(cookie);
    free(cookie);
    return 0;
}

FILE *stdout_buffer_open(bool wanted)
{
    struct stat status;

    if (!wanted || (fstat(STDOUT_FILENO, &status) == 0 && S_ISREG(status.st_mode)))
        return stdout;
    struct held *held = must_allocate(1, sizeof *held);
    held->file = tmpfile();
    FILE *out =
        fopencookie(held, "w", (cookie_io_functions_t){.write = on_write, .close = on_close});
    if (!out)
        on_close(held);
    return out ? out : stdout;
}

void stdout_buffer_close(FILE *out)
{
    if (out != stdout)
        fclose(out);
}
