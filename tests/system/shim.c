/*
 * Preloaded into motesyncd by tests. It makes a pty pass for a USB adapter, so that
 * libserialport really drives it, and steps the wall clock while $SHIM_STEP names a file. With
 * $SHIM_LOCKS set, sp_open() takes the locks that it does from version 0.1.2 on.
 */
#include <dlfcn.h>
#include <fcntl.h>
#include <libserialport.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <time.h>
#include <unistd.h>

#define NEXT(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))
#define USB_SERIAL_MAJOR 188
#define STEP_S (-10L * 365 * 86400)

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's are reserved */

int __lxstat(int version, const char *path, struct stat *status);

static const char *in_sysfs(const char *path)
{
    return strstr(path, "/sys/class/tty/pts/") == path ? "/sys/class/tty/ptmx" : path;
}

int lstat(const char *path, struct stat *status)
{
    return fstatat(AT_FDCWD, in_sysfs(path), status, AT_SYMLINK_NOFOLLOW);
}

int __lxstat(int version, const char *path, struct stat *status)
{
    (void)version;
    return lstat(path, status);
}

#if __SIZEOF_LONG__ == 8
/* With large files, the definition above is that of lstat64. */
int lstat_by_its_own_name(const char *path, struct stat *status) __asm__("lstat");

int lstat_by_its_own_name(const char *path, struct stat *status)
{
    return lstat(path, status);
}
#endif

ssize_t readlink(const char *path, char *target, size_t size)
{
    return readlinkat(AT_FDCWD, in_sysfs(path), target, size);
}

int stat(const char *path, struct stat *status)
{
    const int result = fstatat(AT_FDCWD, path, status, 0);

    if (result == 0 && S_ISCHR(status->st_mode))
        status->st_rdev = makedev(USB_SERIAL_MAJOR, 0);
    return result;
}

int ioctl(int fd, unsigned long request, ...)
{
    va_list arguments;

    va_start(arguments, request);
    int *lines = va_arg(arguments, int *);
    va_end(arguments);
    if (request == TIOCMGET)
        *lines = 0;
    else if (request == TIOCMBIS || request == TIOCMBIC)
        fprintf(stderr, "shim: %s %s\n", *lines == TIOCM_DTR ? "DTR" : "RTS",
                request == TIOCMBIS ? "on" : "off");
    else
        return NEXT(ioctl)(fd, request, lines);
    return 0;
}

enum sp_return sp_open(struct sp_port *port, enum sp_mode mode)
{
    const enum sp_return result = NEXT(sp_open)(port, mode);
    int fd;

    if (result != SP_OK || !getenv("SHIM_LOCKS"))
        return result;
    NEXT(sp_get_port_handle)(port, &fd);
    return flock(fd, LOCK_EX | LOCK_NB) == 0 && ioctl(fd, TIOCEXCL, NULL) == 0 ? SP_OK
                                                                               : SP_ERR_FAIL;
}

int clock_gettime(clockid_t clock, struct timespec *now)
{
    const int result = NEXT(clock_gettime)(clock, now);
    const char *step = getenv("SHIM_STEP");

    if (clock == CLOCK_REALTIME && step && access(step, F_OK) == 0)
        now->tv_sec += STEP_S;
    return result;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
