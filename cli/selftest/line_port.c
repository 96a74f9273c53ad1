#include "cli/selftest/line.h"
#include "common/host/machine.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define WAIT_MS 100

struct port_line {
    struct selftest_line line;
    struct port port;
    const char *path;
};

static bool report_loss(const struct port_line *line, int cause, struct fault *fault)
{
    return FAIL(fault, "lost %s: %s; check the cable, and run the test again", line->path,
                cause ? strerror(cause) : "it hung up");
}

/* A request that does not all go out gets no answer, and is sent again. */
static bool write_port(struct selftest_line *base, const uint8_t *bytes, size_t size,
                       struct fault *fault)
{
    const struct port_line *line = (struct port_line *)base;

    return write(line->port.fd, bytes, size) >= 0 || errno == EAGAIN || errno == EINTR ||
           report_loss(line, errno, fault);
}

static bool read_port(struct selftest_line *base, uint8_t bytes[LINE_READ_MAX], size_t *size,
                      struct fault *fault)
{
    const struct port_line *line = (struct port_line *)base;

    *size = 0;
    if (poll(&(struct pollfd){.fd = line->port.fd, .events = POLLIN}, 1, WAIT_MS) <= 0)
        return true;

    const ssize_t count = read(line->port.fd, bytes, LINE_READ_MAX);
    if (count < 0 && (errno == EAGAIN || errno == EINTR))
        return true;
    if (count <= 0)
        return report_loss(line, count ? errno : 0, fault);
    *size = (size_t)count;
    return true;
}

static double now_s(const struct selftest_line *base)
{
    (void)base;
    return machine_now_s();
}

static void close_port(struct selftest_line *base)
{
    port_close(&((struct port_line *)base)->port);
    free(base);
}

struct selftest_line *line_open_port(const struct port_setup *setup, struct fault *fault)
{
    struct port_line *line = must_allocate(1, sizeof *line);

    line->line = (struct selftest_line){write_port, read_port, now_s, close_port};
    line->path = setup->path;
    if (port_open(&line->port, setup, fault) == PORT_OPEN)
        return &line->line;
    free(line);
    return NULL;
}
