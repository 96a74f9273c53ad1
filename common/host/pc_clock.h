/* The PC's date, and what tells how far it can be believed. */
#ifndef COMMON_HOST_PC_CLOCK_H
#define COMMON_HOST_PC_CLOCK_H

#include "common/wire/dating.h"

struct pc_clock {
    int64_t unix_s;
    bool trusted;   /* the kernel says that the clock is synchronised */
    int64_t boot;   /* tells one boot of the PC from another; 0 if unknown */
    int64_t boot_s; /* since then, with any time asleep; it never steps */
};

struct pc_clock pc_clock_read(void);

/* The same to the nanosecond, with what the kernel says of its error. */
struct pc_time pc_clock_read_exactly(void);

#endif
