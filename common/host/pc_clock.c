#include "common/host/pc_clock.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/timex.h>
#include <time.h>

static int64_t seconds_of(clockid_t clock)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return now.tv_sec;
}

/* The first 32 bits of the kernel's random UUID. */
static int64_t read_boot(void)
{
    FILE *file = fopen("/proc/sys/kernel/random/boot_id", "re");
    char text[16];

    if (!file)
        return 0;
    const int64_t boot = fgets(text, sizeof text, file) ? strtoll(text, NULL, 16) : 0;
    fclose(file);
    return boot;
}

struct pc_clock pc_clock_read(void)
{
    struct ntptimeval discipline;
    const int state = ntp_gettime(&discipline);

    return (struct pc_clock){seconds_of(CLOCK_REALTIME), state >= 0 && state != TIME_ERROR,
                             read_boot(), seconds_of(CLOCK_BOOTTIME)};
}
