/*
 * The serial exchange that ties a probe to the PC's clock. The sink says that a probe has gone, the
 * PC answers with one reading of its clock, and the sink sends that back with the times between
 * which it must have been taken. So the date is in the sink's stream, and in any capture of it.
 */
#ifndef COMMON_WIRE_DATING_H
#define COMMON_WIRE_DATING_H

#include "common/wire/record.h"

#define PC_CLOCK_UNSYNCHRONISED UINT32_MAX

struct PACKED pc_time {
    int64_t utc_ns;    /* since 1970, without leap seconds */
    int64_t uptime_ns; /* at the same moment, on a clock that never steps */
    uint32_t boot;     /* tells one start of that clock from another */
    uint32_t error_us; /* the most that `utc_ns` is off, or PC_CLOCK_UNSYNCHRONISED */
};

/* The body of SERIAL_CLOCK, in answer to a SERIAL_PROBED, whose body is the probe's id. */
struct PACKED serial_clock {
    struct probe_id probe;
    struct pc_time clock;
};

/* The times count from when the sink had started to send the probe. */
struct PACKED serial_dated {
    struct serial_clock answer;
    uint32_t asked_us;
    uint32_t answered_us;
};

#endif
