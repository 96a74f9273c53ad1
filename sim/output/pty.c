#include "sim/output/pty.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

struct pty {
    int master;
    int slave; /* held once a reader has come, so that it may go and return with nothing lost */
    char name[64];
    const char *link;
};

static bool link_target(const char *link, char target[PATH_MAX])
{
    const ssize_t length = readlink(link, target, PATH_MAX - 1);

    target[length > 0 ? length : 0] = '\0';
    return length > 0;
}

static bool make_raw(const char *name)
{
    const int slave = open(name, O_RDWR | O_NOCTTY | O_CLOEXEC);
    struct termios mode;
    bool ok = slave >= 0 && tcgetattr(slave, &mode) == 0;

    if (ok) {
        cfmakeraw(&mode);
        ok = tcsetattr(slave, TCSANOW, &mode) == 0;
    }
    if (slave >= 0)
        close(slave);
    return ok;
}

static bool set_up(struct pty *pty, const char *link, struct fault *fault)
{
    char target[PATH_MAX];

    pty->master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (pty->master < 0 || grantpt(pty->master) != 0 || unlockpt(pty->master) != 0 ||
        ptsname_r(pty->master, pty->name, sizeof pty->name) != 0 || !make_raw(pty->name))
        return FAIL(fault, "cannot open a pseudo-terminal: %s; check that /dev/pts is mounted",
                    strerror(errno));
    if (link_target(link, target) && strncmp(target, "/dev/pts/", strlen("/dev/pts/")) == 0)
        unlink(link);
    if (symlink(pty->name, link) != 0)
        return FAIL(fault,
                    "cannot make the link %s: %s; give --pty a new name in a folder of yours", link,
                    strerror(errno));
    pty->link = link;
    return true;
}

struct pty *pty_open(const char *link, struct fault *fault)
{
    struct pty *pty = must_allocate(1, sizeof *pty);

    pty->slave = -1;
    if (set_up(pty, link, fault))
        return pty;
    pty_close(pty);
    return NULL;
}

void pty_close(struct pty *pty)
{
    char target[PATH_MAX];

    if (pty->link && link_target(pty->link, target) && strcmp(target, pty->name) == 0)
        unlink(pty->link);
    if (pty->slave >= 0)
        close(pty->slave);
    if (pty->master >= 0)
        close(pty->master);
    free(pty);
}

/* The master reports a hang-up for as long as nobody has the other end open. */
bool pty_has_reader(struct pty *pty)
{
    struct pollfd master = {pty->master, POLLIN, 0};

    if (pty->slave < 0 && poll(&master, 1, 0) >= 0 && !(master.revents & POLLHUP))
        pty->slave = open(pty->name, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    return pty->slave >= 0;
}

/* Unlike FIONREAD, poll() waits for bytes that are still on their way through the kernel. */
bool pty_is_drained(const struct pty *pty)
{
    return poll(&(struct pollfd){pty->slave, POLLIN, 0}, 1, 0) == 0;
}

void pty_wait(const struct pty *pty, bool to_write, double timeout_s)
{
    struct pollfd master = {pty->master, to_write ? POLLIN | POLLOUT : POLLIN, 0};

    poll(&master, pty->slave >= 0, timeout_s > 0 ? (int)(timeout_s * 1000) + 1 : 0);
}

size_t pty_read(const struct pty *pty, uint8_t *bytes, size_t size)
{
    const ssize_t got = read(pty->master, bytes, size);

    return got > 0 ? (size_t)got : 0;
}

size_t pty_write(const struct pty *pty, const uint8_t *bytes, size_t size)
{
    const ssize_t put = size ? write(pty->master, bytes, size) : 0;

    return put > 0 ? (size_t)put : 0;
}
