#include "sim/motes/native_meter.h"

#include "common/host/fault.h"
#include "sim/world/world.h"

/* Measured on node.hex at the default cycle factor. A test holds the two kinds of mote together. */
static const int WORK_US[] = {
    [WORK_PASS] = 400,          [WORK_RECEIVE] = 1500, [WORK_SEND] = 1000,
    [WORK_SEND_STAMPED] = 1500, [WORK_ROUND] = 30000,  [WORK_CONVERT] = 200,
    [WORK_FALL_ASLEEP] = 400,   [WORK_WAKE] = 900,
};

int64_t native_work_ps(enum native_work work)
{
    return WORK_US[work] * PS_PER_US;
}

/* As sim/cc2530/charge.h divides it. */
static void add_span(struct native_meter *meter, int64_t at_ps, double span_ms)
{
    const bool busy = at_ps < meter->busy_until_ps;
    enum charge_cause cause = busy ? CHARGE_CPU : CHARGE_IDLE;
    double current_ma = CURRENT_IDLE_MA;

    if (at_ps >= meter->asleep_from_ps && at_ps < meter->awake_from_ps) {
        const bool waking = at_ps >= meter->waking_from_ps;

        meter->charge.uc[waking ? CHARGE_WAKE : CHARGE_SLEEP] +=
            (waking ? CURRENT_RC_MA : CURRENT_PM2_MA) * span_ms;
        return;
    }
    if (at_ps >= meter->sending_from_ps && at_ps < meter->sending_until_ps) {
        cause = CHARGE_SENDING;
        current_ma = meter->sending_ma;
    } else if (at_ps < meter->radio_until_ps) {
        cause = CHARGE_LISTENING;
        current_ma = CURRENT_LISTENING_MA;
    }
    meter->charge.uc[cause] += (current_ma + CURRENT_TIMER2_MA) * span_ms;
    if (busy)
        meter->charge.uc[CHARGE_CPU] += (CURRENT_CPU_MA - CURRENT_IDLE_MA) * span_ms;
}

void native_meter_settle(struct native_meter *meter, int64_t now_ps)
{
    const int64_t changes_ps[] = {meter->busy_until_ps,   meter->radio_until_ps,
                                  meter->sending_from_ps, meter->sending_until_ps,
                                  meter->asleep_from_ps,  meter->waking_from_ps,
                                  meter->awake_from_ps};

    while (meter->settled_ps < now_ps) {
        int64_t until_ps = now_ps;

        for (size_t i = 0; i < COUNT_OF(changes_ps); i++)
            if (changes_ps[i] > meter->settled_ps && changes_ps[i] < until_ps)
                until_ps = changes_ps[i];
        if (meter->powered)
            add_span(meter, meter->settled_ps, (double)(until_ps - meter->settled_ps) / PS_PER_MS);
        meter->settled_ps = until_ps;
    }
}

void native_meter_set_power(struct native_meter *meter, int64_t now_ps, bool on)
{
    native_meter_settle(meter, now_ps);
    *meter = (struct native_meter){meter->charge, meter->settled_ps, .powered = on};
}

void native_meter_add_work(struct native_meter *meter, int64_t now_ps, int64_t work_ps)
{
    native_meter_settle(meter, now_ps);
    meter->busy_until_ps =
        (meter->busy_until_ps > now_ps ? meter->busy_until_ps : now_ps) + work_ps;
}
