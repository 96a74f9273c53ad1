#include "common/host/pc_clock.h"

#include "common/host/nanoseconds.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/timex.h>
#include <time.h>

#define READ_SPAN_NS 50000
#define READ_TRIES 10

static int64_t clock_ns(clockid_t clock)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return now.tv_sec * NS_PER_S + now.tv_nsec;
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

static uint32_t error_us(void)
{
    struct ntptimeval discipline = {0};
    const int state = ntp_gettime(&discipline);

    return state < 0 || state == TIME_ERROR ? PC_CLOCK_UNSYNCHRONISED
                                            : (uint32_t)discipline.maxerror;
}

struct pc_clock pc_clock_read(void)
{
    return (struct pc_clock){clock_ns(CLOCK_REALTIME) / NS_PER_S,
                             error_us() != PC_CLOCK_UNSYNCHRONISED, read_boot(),
                             clock_ns(CLOCK_BOOTTIME) / NS_PER_S};
}

struct pc_time pc_clock_read_exactly(void)
{
    static uint32_t boot;
    struct pc_time reading = {.error_us = error_us()};

    /* Where the kernel's id is hidden, each start of the program counts as a boot. */
    if (!boot && !(boot = (uint32_t)read_boot()))
        boot = (uint32_t)clock_ns(CLOCK_REALTIME) | 1;
    reading.boot = boot;
    /* Two clocks cannot be read at once, and being put aside between them would pass for a step. */
    for (int tries = 0; tries < READ_TRIES; tries++) {
        reading.uptime_ns = clock_ns(CLOCK_BOOTTIME);
        reading.utc_ns = clock_ns(CLOCK_REALTIME);
        if (clock_ns(CLOCK_BOOTTIME) - reading.uptime_ns < READ_SPAN_NS)
            break;
    }
    return reading;
}
