/*
 * The charge of a native mote, from the states that a chip would be in. Its code takes no time, so
 * the CPU is taken to run on for as long as the image would have.
 */
#ifndef SIM_MOTES_NATIVE_METER_H
#define SIM_MOTES_NATIVE_METER_H

#include <stdbool.h>

#include "sim/cc2530/charge.h"

/* Starts zeroed. Call native_meter_settle() before changing any time, and set none to the past. */
struct native_meter {
    struct charge charge;
    int64_t settled_ps;
    bool powered;
    double sending_ma;

    int64_t busy_until_ps;
    int64_t radio_until_ps;
    int64_t sending_from_ps, sending_until_ps;
    int64_t asleep_from_ps, waking_from_ps, awake_from_ps;
};

void native_meter_settle(struct native_meter *meter, int64_t now_ps);
void native_meter_set_power(struct native_meter *meter, int64_t now_ps, bool on);

/* What the image does, each with the time that it takes. */
enum native_work {
    WORK_PASS, /* of node_run(), with no job to do */
    WORK_RECEIVE,
    WORK_SEND,
    WORK_SEND_STAMPED,
    WORK_ROUND,
    WORK_CONVERT,
    WORK_FALL_ASLEEP,
    WORK_WAKE
};

int64_t native_work_ps(enum native_work work);
/* Keeps the CPU busy for that much longer. */
void native_meter_add_work(struct native_meter *meter, int64_t now_ps, int64_t work_ps);

#endif
