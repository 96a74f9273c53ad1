#include "daemon/serial/port.h"

#include "common/host/text.h"
#include "common/wire/settings.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <grp.h>
#include <libgen.h>
#include <libserialport.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <termios.h>
#include <unistd.h>

#define PTY_MAJOR_FIRST 136
#define PTY_MAJOR_LAST 143
#define LINKS_MAX 8

static enum port_result refuse_in_use(const char *path, struct fault *fault)
{
    fault_format(fault, "%s is in use by another program; stop it, or name another --port", path);
    return PORT_REFUSED;
}

/* A port opened for exclusive use cannot be opened to try its lock, but the kernel lists locks. */
static bool is_locked(const struct stat *device)
{
    FILE *locks = fopen("/proc/locks", "re");
    char line[256], inode[64];
    bool found = false;

    snprintf(inode, sizeof inode, " %02x:%02x:%llu ", major(device->st_dev), minor(device->st_dev),
             (unsigned long long)device->st_ino);
    while (locks && !found && fgets(line, sizeof line, locks))
        found = strstr(line, inode);
    if (locks)
        fclose(locks);
    return found;
}

static enum port_result explain(const char *path, int cause, const struct stat *device,
                                struct fault *fault)
{
    if (cause == EBUSY && is_locked(device))
        return refuse_in_use(path, fault);
    if (cause == EBUSY) {
        fault_format(fault, "%s is in use, perhaps by ModemManager or brltty", path);
        return PORT_AWAY;
    }
    if (cause != EACCES && cause != EPERM) {
        fault_format(fault, "cannot open %s: %s; plug the sink in", path, strerror(cause));
        return PORT_AWAY;
    }
    const struct group *group = getgrgid(device->st_gid);
    char number[16];

    snprintf(number, sizeof number, "%u", device->st_gid);
    fault_format(fault, "no permission to open %s, which belongs to the group %s; %s", path,
                 group ? group->gr_name : number,
                 (device->st_mode & 060) == 060 ? "join that group and log in again"
                                                : "join it, and let it read and write the device");
    return PORT_REFUSED;
}

/* libserialport 0.1.1 neither sets nor clears RTS/CTS, and takes no pty. */
static bool make_raw(int fd, bool flow)
{
    struct termios terminal;

    if (tcgetattr(fd, &terminal) != 0)
        return false;
    cfmakeraw(&terminal);
    terminal.c_cflag = (terminal.c_cflag & ~CRTSCTS) | (flow ? CRTSCTS : 0) | CLOCAL | CREAD;
    return tcsetattr(fd, TCSANOW, &terminal) == 0;
}

/* All in one call, so that DTR and RTS, which may be wired to reset, change once. */
static bool set_line(struct sp_port *library, const struct port_setup *setup)
{
    struct sp_port_config *config;

    if (sp_new_config(&config) != SP_OK)
        return false;
    sp_set_config_baudrate(config, setup->baud);
    sp_set_config_bits(config, 8);
    sp_set_config_parity(config, SP_PARITY_NONE);
    sp_set_config_stopbits(config, 1);
    sp_set_config_flowcontrol(config, SP_FLOWCONTROL_NONE);
    sp_set_config_dtr(config, setup->dtr ? SP_DTR_ON : SP_DTR_OFF);
    sp_set_config_rts(config, setup->rts || setup->flow ? SP_RTS_ON : SP_RTS_OFF);

    const bool ok = sp_set_config(library, config) == SP_OK;
    sp_free_config(config);
    return ok;
}

static bool is_pty(const struct stat *device)
{
    return major(device->st_rdev) >= PTY_MAJOR_FIRST && major(device->st_rdev) <= PTY_MAJOR_LAST;
}

/*
 * libserialport 0.1.2 locks the descriptor that it opens, and 0.1.1 does not. So ours gives up its
 * lock, and the library's takes its place; ours closes last, or DTR would drop in between.
 */
static bool hand_to_library(struct port *port, const char *real)
{
    const int ours = port->fd;
    struct sp_port *library = NULL;

    flock(ours, LOCK_UN);
    if (sp_get_port_by_name(real, &library) != SP_OK ||
        sp_open(library, SP_MODE_READ_WRITE) != SP_OK) {
        const int cause = errno;

        if (library)
            sp_free_port(library);
        errno = cause;
        return false;
    }
    port->library = library;
    sp_get_port_handle(library, &port->fd);
    close(ours);
    return fcntl(port->fd, F_SETFD, FD_CLOEXEC) == 0 && flock(port->fd, LOCK_EX | LOCK_NB) == 0;
}

static bool configure(struct port *port, const char *real, const struct stat *device,
                      const struct port_setup *setup)
{
    /* With RTS/CTS left on by another program, libserialport would refuse to set RTS. */
    if (!make_raw(port->fd, false))
        return false;
    return is_pty(device) || (hand_to_library(port, real) && set_line(port->library, setup) &&
                              make_raw(port->fd, setup->flow) && ioctl(port->fd, TIOCEXCL) == 0);
}

/*
 * systemd turns the dashes of an instance's name into slashes, so /dev/serial/by-id/usb-x arrives
 * as /dev/serial/by/id/usb/x. A slash that follows no folder was a dash.
 */
static bool resolve(const char *path, char real[PATH_MAX])
{
    if (realpath(path, real))
        return true;

    const int cause = errno;
    char *dashed = must_format("%s", path);
    struct stat status;

    for (char *slash = strchr(dashed, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        *slash =
            slash == dashed || (stat(dashed, &status) == 0 && S_ISDIR(status.st_mode)) ? '/' : '-';
    }
    const bool found = realpath(dashed, real);
    free(dashed);
    errno = cause;
    return found;
}

/* A number, never 0, that changes when any link in the chain from `path` is made anew. */
static uint64_t mark_of_links(const char *path)
{
    char *at = must_format("%s", path), target[PATH_MAX];
    uint64_t mark = 0;
    struct stat link;
    ssize_t size;

    for (int depth = 0; depth < LINKS_MAX && lstat(at, &link) == 0 &&
                        (size = readlink(at, target, sizeof target)) > 0;
         depth++) {
        char *next = must_format("%s/%.*s", *target == '/' ? "" : dirname(at), (int)size, target);

        mark += link.st_ino + (uint64_t)link.st_ctim.tv_sec * 1000000000 +
                (uint64_t)link.st_ctim.tv_nsec;
        free(at);
        at = next;
    }
    free(at);
    return mark << 1 | 1;
}

/* The lock comes first, so that a second daemon cannot disturb the first one's line. */
static enum port_result claim(struct port *port, const char *real, const struct stat *device,
                              const struct port_setup *setup, struct fault *fault)
{
    if (port->fd < 0 || !isatty(port->fd)) {
        fault_format(fault, "%s is not a serial port; name one, or give a capture to --replay",
                     setup->path);
        return PORT_REFUSED;
    }
    if (flock(port->fd, LOCK_EX | LOCK_NB) != 0)
        return refuse_in_use(setup->path, fault);
    if (configure(port, real, device, setup))
        return PORT_OPEN;
    if (errno == EAGAIN)
        return refuse_in_use(setup->path, fault);
    fault_format(fault, "cannot set %s to %d baud: %s; check the adapter and --baud", setup->path,
                 setup->baud, strerror(errno));
    return PORT_REFUSED;
}

enum port_result port_open(struct port *port, const struct port_setup *setup, struct fault *fault)
{
    const uint64_t mark = mark_of_links(setup->path);
    char real[PATH_MAX];
    struct stat device = {0};

    port->fd = -1;
    if (!resolve(setup->path, real) || stat(real, &device) != 0)
        return explain(setup->path, errno, &device, fault);
    if (is_pty(&device) && mark == port->dead_pty) {
        fault_format(fault, "%s now names another program's terminal; start the simulator again",
                     setup->path);
        return PORT_AWAY;
    }
    if (S_ISCHR(device.st_mode) &&
        (port->fd = open(real, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)) < 0)
        return explain(setup->path, errno, &device, fault);

    const enum port_result result = claim(port, real, &device, setup, fault);
    port->mark = mark;
    if (result != PORT_OPEN)
        port_close(port);
    return result;
}

void port_note_hang_up(struct port *port)
{
    port->dead_pty = port->library ? 0 : port->mark;
}

void port_close(struct port *port)
{
    if (port->library) {
        /* Closing waits for output to drain, which a sink that holds CTS would never allow. */
        tcflush(port->fd, TCOFLUSH);
        ioctl(port->fd, TIOCNXCL);
        sp_close(port->library);
        sp_free_port(port->library);
    } else if (port->fd >= 0) {
        close(port->fd);
    }
    port->fd = -1;
    port->library = NULL;
}

/* The link that stays the same when the adapter is plugged in again, or else the name itself. */
static const char *steady_name(const char *name, const glob_t *links)
{
    char real[PATH_MAX];

    for (size_t i = 0; i < links->gl_pathc; i++)
        if (realpath(links->gl_pathv[i], real) && strcmp(real, name) == 0)
            return links->gl_pathv[i];
    return name;
}

void port_print_candidates(FILE *out, const struct port_candidate *candidates, size_t count)
{
    for (int sticks = 1; sticks >= 0; sticks--) {
        for (const struct port_candidate *at = candidates; at < candidates + count; at++) {
            if (sticks != (at->usb_product && strcmp(at->usb_product, USB_PRODUCT_NAME) == 0))
                continue;

            const char *description = sticks ? "a motesync stick" : at->description;
            char *line =
                must_format("%s  (%s)", at->name, description ? description : "no description");
            char *safe = text_for_terminal(line);

            fprintf(out, "  %s\n", safe);
            free(safe);
            free(line);
        }
    }
}

int port_list(FILE *out)
{
    struct sp_port **ports;
    glob_t links = {0};
    size_t count = 0;

    if (sp_list_ports(&ports) != SP_OK)
        return 0;
    while (ports[count])
        count++;

    struct port_candidate *candidates = must_allocate(count + 1, sizeof *candidates);
    glob("/dev/serial/by-id/*", 0, NULL, &links);
    for (size_t i = 0; i < count; i++)
        candidates[i] = (struct port_candidate){steady_name(sp_get_port_name(ports[i]), &links),
                                                sp_get_port_description(ports[i]),
                                                sp_get_port_usb_product(ports[i])};
    port_print_candidates(out, candidates, count);
    free(candidates);
    globfree(&links);
    sp_free_port_list(ports);
    return (int)count;
}
