#include "node-firmware/collect/health.h"

#include "common/hal_sleep.h"
#include "common/mac.h"
#include "common/station.h"
#include "common/wire/power.h"
#include "node-firmware/collect/recorder.h"
#include "node-firmware/collect/route.h"
#include "node-firmware/link/deep_sleep.h"
#include "node-firmware/link/duty.h"
#include "node-firmware/link/neighbours.h"
#include "node-firmware/link/schedule.h"
#include "node-firmware/sync/servo.h"

/* Asleep, not with each report: a supply changes slowly, and bytes cost every relay. */
#define POWER_EVERY_ASLEEP (1800 * JIFFIES_PER_S)
#define FIRST_AFTER (100 * JIFFIES_PER_S)

static MODULE_STATE struct {
    uint32_t since;
    uint32_t due;
    bool started;
} health;

void health_start(void)
{
    health.since = timebase_now();
}

static void record_clock(void)
{
    SCRATCH struct route_advert route;
    struct record_beacon XDATA *record =
        recorder_begin(RECORD_BEACON, offsetof(struct record_beacon, stamps));

    route_fill(&route);
    recorder_fill_sample(&record->sample, timebase_count(), neighbours_signal_dbm(route.next_hop));
    record->rate = line_rate(servo_line());
    record->next_hop = route.next_hop;
    record->sink_hops = route.hops;
}

static void record_power(void)
{
    struct record_power XDATA *record = recorder_begin(RECORD_POWER, sizeof *record);
    const bool deep = SETTING(SLEEP) == SLEEP_DEEP;

    record->obstacle = deep ? deep_sleep_obstacle() : OBSTACLE_NONE;
    record->sleep = record->obstacle ? SLEEP_RADIO : (uint8_t)SETTING(SLEEP);
    record->tx_power = BOARD.tx_power;
    record->supply_mv = hal_supply_mv();
    record->span = timebase_now() - health.since;
    record->awake = record->span - narrow_min(deep_sleep_take_asleep(), record->span);
    record->listening = duty_take_listening();
    record->sending_ms = (uint16_t)narrow_min(mac_take_airtime() / JIFFIES_PER_MS, UINT16_MAX);
    health.since = timebase_now();
}

/* The first comes soon, to name the node. The next is drawn, so that a relay's load is even. */
void health_record_if_due(void)
{
    if (timebase_until(health.started ? health.due : health.since + FIRST_AFTER) > 0)
        return;
    if (duty_is_cycling())
        record_clock();
    if (schedule_is_on() && (!duty_is_cycling() || !health.started ||
                             timebase_now() - health.since >= POWER_EVERY_ASLEEP))
        record_power();

    const uint32_t every = HEALTH_EVERY_S(SETTING(PERIOD_S)) * JIFFIES_PER_S;
    health.due = timebase_now() +
                 (health.started ? every : every / 2 + (every >> 8) * (uint8_t)hal_random());
    health.started = true;
}
