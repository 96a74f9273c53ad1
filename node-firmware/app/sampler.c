#include "node-firmware/app/sampler.h"

#include "common/bytes.h"
#include "common/hal_pins.h"
#include "common/station.h"
#include "node-firmware/app/instant.h"
#include "node-firmware/app/stamp.h"
#include "node-firmware/collect/recorder.h"
#include "node-firmware/link/deep_sleep.h"
#include "node-firmware/sync/servo.h"

#define HORIZON (55 * JIFFIES_PER_MS) /* samples are planned further ahead than any job takes */
#define STAGGER 7U                    /* samples between nodes of successive ids */
#define COLLECT_WAIT (5 * JIFFIES_PER_MS)

/* A plan keeps the chip awake, so in deep sleep a slow rate is planned late, and rounds wait for
 * it. */
#define HORIZON_ASLEEP (8 * JIFFIES_PER_MS)
#define ASLEEP_RATE_MAX_CHZ 1500
#define SAMPLE_OVER JIFFIES_PER_MS

static MODULE_STATE struct {
    uint16_t rate_chz;  /* that it runs at; 0 while it does not */
    uint8_t step_count; /* the servo's, when it started */
    int64_t period_ns;
    int64_t first_ns; /* the network time and... */
    uint32_t number;  /* ...the number of the first sample that is not yet in a record */
    uint8_t count;    /* of those in `codes` */
    uint8_t planned;  /* after them */
    uint32_t due;
    uint8_t codes[CODES_SIZE(RECORD_CODES_MAX)];
} sampler;

static void instant_of(int64_t XDATA *network_ns, uint8_t index)
{
    wide_copy(network_ns, &sampler.period_ns);
    wide_mul32(network_ns, index, 0);
    wide_add(network_ns, &sampler.first_ns);
}

static void move_on(uint8_t count)
{
    SCRATCH int64_t next_ns;

    instant_of(&next_ns, count);
    wide_copy(&sampler.first_ns, &next_ns);
    sampler.number += count;
}

static void write_record(uint8_t codes_size)
{
    SCRATCH int64_t first_local_ns;
    SCRATCH int64_t last_local_ns;
    SCRATCH int64_t last_ns;

    instant_of(&last_ns, sampler.count - 1);
    servo_to_local(&first_local_ns, &sampler.first_ns);
    servo_to_local(&last_local_ns, &last_ns);
    wide_sub(&last_ns, &sampler.first_ns);
    wide_sub(&last_local_ns, &first_local_ns);

    struct record_analog XDATA *record = stamp_begin_record(
        RECORD_ANALOG, (uint8_t)(offsetof(struct record_analog, codes) + codes_size),
        &first_local_ns, sampler.number);
    RECORD_PUT_WIDE(record, record_analog, stamp.network_ns, &sampler.first_ns);
    record->drift_ns = wide_since(&last_ns, &last_local_ns);
    record->rate_chz = sampler.rate_chz;
    bytes_copy(record->codes, sampler.codes, codes_size);
}

/* After a step of the clock, the samples' local times are no longer known. */
static bool is_on_timeline(void)
{
    return servo_state() != STATE_UNSYNCHRONISED && servo_step_count() == sampler.step_count;
}

static void record_codes(void)
{
    const uint8_t codes_size = (uint8_t)CODES_SIZE(sampler.count);
    /* Samples must not crowd out the rarer events. */
    const uint8_t spared = BOARD.event_pin == PIN_NONE ? 0 : sizeof(struct record_edges);

    if (!sampler.count)
        return;
    if (is_on_timeline() &&
        stamp_has_room((uint8_t)(offsetof(struct record_analog, codes) + codes_size + spared)))
        write_record(codes_size);
    else
        stamp_count_loss(LOSS_SAMPLES, sampler.count);
    move_on(sampler.count);
    sampler.count = 0;
}

static void add_code(uint16_t code)
{
    uint8_t XDATA *bytes = &sampler.codes[CODE_START(sampler.count)];
    const uint8_t full = (uint8_t)narrow_min(
        RECORD_CODES_MAX, CODES_WAITED_FOR(sampler.rate_chz, SETTING(SLEEP) != SLEEP_OFF));

    if (sampler.count % 2)
        code = (uint16_t)(code << 4 | *bytes);
    bytes[0] = (uint8_t)code;
    bytes[1] = (uint8_t)(code >> 8);
    /* Each node ends its records at other samples, so that they do not all upload at once. */
    if (++sampler.count >= full ||
        (uint16_t)(sampler.number + sampler.count + BOARD.id * STAGGER) % full == 0)
        record_codes();
}

static void collect(void)
{
    int16_t code;

    while (sampler.planned && (code = hal_sample_take()) != HAL_SAMPLE_PENDING) {
        sampler.planned--;
        if (code != HAL_SAMPLE_MISSED) {
            add_code((uint16_t)code);
            continue;
        }
        record_codes();
        stamp_count_loss(LOSS_SAMPLES, 1);
        move_on(1);
    }
}

static bool plans_late(void)
{
    return SETTING(SLEEP) == SLEEP_DEEP && sampler.rate_chz <= ASLEEP_RATE_MAX_CHZ;
}

/* Plans one sample, or else sets when there will be one to plan or to collect. */
static void plan(void)
{
    SCRATCH int64_t network_ns;
    SCRATCH int64_t local_ns;

    instant_of(&network_ns, sampler.count + sampler.planned);
    const uint32_t until = instant_locate(&local_ns, &network_ns);
    const uint32_t horizon = plans_late() ? HORIZON_ASLEEP : HORIZON;
    sampler.due = timebase_now();
    if (until > horizon) {
        sampler.due +=
            sampler.planned ? narrow_min(until - horizon, horizon + COLLECT_WAIT) : until - horizon;
    } else if (sampler.planned == HAL_SAMPLES_HELD) {
        sampler.due += COLLECT_WAIT;
    } else {
        hal_sample_plan(until ? timebase_to_count(&local_ns) : timebase_count());
        deep_sleep_hold_for(until + SAMPLE_OVER);
        sampler.planned++;
    }
}

static void stop(void)
{
    collect();
    record_codes();
    hal_samples_cancel();
    sampler.planned = 0;
    sampler.rate_chz = 0;
}

static void start(void)
{
    sampler.rate_chz = SETTING(SAMPLE_RATE);
    sampler.step_count = servo_step_count();
    wide_set(&sampler.period_ns, CENTIHERTZ_PERIOD_S);
    wide_mul32(&sampler.period_ns, 1000000000, 0);
    wide_div32(&sampler.period_ns, sampler.rate_chz);
    instant_next_multiple(&sampler.first_ns, &sampler.period_ns);
    /* The very next may be too near to plan. */
    wide_add(&sampler.first_ns, &sampler.period_ns);
    sampler.due = timebase_now();
}

bool sampler_serve(void)
{
    if (sampler.rate_chz && (sampler.rate_chz != SETTING(SAMPLE_RATE) || !is_on_timeline()))
        stop();
    if (!sampler.rate_chz) {
        if (!SETTING(SAMPLE_RATE) || servo_state() == STATE_UNSYNCHRONISED)
            return false;
        start();
    }
    if (!timebase_due(sampler.due))
        return false;
    collect();
    plan();
    return true;
}

uint32_t sampler_next_in(void)
{
    const int32_t until = timebase_until(sampler.due);

    return sampler.rate_chz && plans_late() && !sampler.planned && until >= 0 ? (uint32_t)until
                                                                              : UINT32_MAX;
}
