#include "node-firmware/sync/servo.h"

#include "common/exposed.h"
#include "common/station.h"
#include "common/sync/clock.h"
#include "node-firmware/sync/assist.h"

#define RATE_SPAN_MIN_NS ((int32_t)500000000)
/* What rounds cannot show, since it is the same in each of them. */
#define FIXED_DELAY_MARGIN_NS 500 /* a hop: TI puts the delay at 3 to 3.5 us */
#define MEASURED_DELAY_MARGIN_NS 10
#define ASYMMETRY_MARGIN_NS 50
#define LATE_MARGIN_HOPS 16     /* over which late stamps add up to as much as they scatter */
#define UNTRIED_MARGIN_PPB 1000 /* of a skew that has not yet made a prediction */

_Static_assert(NODE_WINDOW_MAX + NODE_BURST_MAX <= HISTORY_PAIRS_MAX, "no room for the history");

static MODULE_STATE struct {
    uint8_t state;  /* enum sync_state */
    uint8_t rounds; /* believed since the estimator's restart, up to a limit */
    uint8_t taken;  /* believed or not, up to 2 */
    uint8_t missed; /* periods with no round to believe */
    uint8_t step_count;
    bool has_rate;     /* `target` has a skew, if only a provisional one */
    uint32_t bound_ns; /* 95%, against the root, apart from any slewing */
    uint32_t usual_bound_ns;
    uint32_t earlier_error_ns; /* what rounds showed before the estimator's restart */
    uint32_t overdue_at;
    struct line target; /* from network time to local time */
    struct clock clock;
    struct estimate estimate; /* the estimator's, with what was fed forward put back */
    struct estimator estimator;
    struct pair XDATA *history;
} servo;

EXPOSE(CLOCK, servo.clock);
EXPOSE(STATE, servo.state);
EXPOSE(BOUND_NS, servo.bound_ns);

static void set_state(uint8_t state)
{
    servo.state = state;
    if (state == STATE_UNSYNCHRONISED)
        servo.step_count++;
    station_set_led(state == STATE_SYNCHRONISED);
}

static void read_config(struct estimator_config XDATA *config)
{
    config->method = (uint8_t)SETTING(METHOD);
    config->window = (uint8_t)SETTING(WINDOW);
    config->burst = (uint8_t)SETTING(BURST);
    config->tick = timebase_counts_to_ns(SETTING(TICK));
    config->slack = ESTIMATOR_SLACK_NS;
}

uint8_t servo_history_size(void)
{
    SCRATCH struct estimator_config config;

    read_config(&config);
    return (uint8_t)estimator_history_size(&config);
}

void servo_use_history(struct pair XDATA *history)
{
    servo.history = history;
}

/* A new root changes neither the crystal nor the stamps, and a few rounds say little of them. */
static uint32_t recent_error_ns(void)
{
    const uint32_t error_ns = servo.estimate.offset_bound;

    if (error_ns == NARROW_MAX)
        return servo.earlier_error_ns;
    return servo.rounds < RECENT_SIZE ? narrow_max(error_ns, servo.earlier_error_ns) : error_ns;
}

void servo_restart(void)
{
    SCRATCH struct estimator_config config;

    servo.earlier_error_ns = recent_error_ns();
    servo.estimate.offset_bound = NARROW_MAX;
    read_config(&config);
    estimator_init(&servo.estimator, &config, servo.history);
    assist_restart();
    servo.rounds = 0;
    servo.taken = 0;
}

static uint32_t untried_bound_ns(void)
{
    return (uint32_t)SETTING(PERIOD_S) * UNTRIED_MARGIN_PPB;
}

void servo_reconfigure(bool is_root)
{
    servo_restart();
    servo.earlier_error_ns = 0;
    if (is_root)
        return;
    servo.usual_bound_ns = narrow_max(servo.usual_bound_ns, untried_bound_ns());
    servo.bound_ns = narrow_max(servo.bound_ns, servo.usual_bound_ns);
}

void servo_join(const struct point XDATA *heard)
{
    servo_restart();
    set_state(STATE_UNSYNCHRONISED);
    point_copy(&servo.target.anchor, heard);
    wide_set(&servo.target.skew, 0);
    servo.has_rate = false;
    clock_step(&servo.clock, &servo.target);
}

void servo_start_timeline(void)
{
    SCRATCH struct point origin;

    wide_set(&origin.x, 0);
    station_local_now(&origin.y);
    servo_join(&origin);
    servo.has_rate = true;
}

static void trust(uint32_t bound_ns)
{
    const uint32_t period = station_period();

    servo.usual_bound_ns = bound_ns;
    servo.bound_ns = bound_ns;
    servo.missed = 0;
    servo.overdue_at = timebase_now() + period + period / 2;
    set_state(STATE_SYNCHRONISED);
}

void servo_become_reference(void)
{
    trust(servo.estimator.config.tick);
}

static uint32_t bound_after_round(uint8_t hops)
{
    const uint16_t hop_margin_ns =
        SETTING(DELAY_NS) == DELAY_MEASURED ? MEASURED_DELAY_MARGIN_NS : FIXED_DELAY_MARGIN_NS;
    uint32_t bound_ns = recent_error_ns();

    if (servo.estimate.offset_bound == NARROW_MAX)
        bound_ns = narrow_max(bound_ns, untried_bound_ns());
    /* An interrupt is never early, so its delays leave a bias that no prediction shows. */
    if (SETTING(STAMPS) == STAMPS_INTERRUPT)
        bound_ns += narrow_times(bound_ns / LATE_MARGIN_HOPS, hops);
    return bound_ns + (uint32_t)hop_margin_ns * hops + ASYMMETRY_MARGIN_NS +
           servo.estimator.config.tick;
}

/* Follows one point, at the rate that it had or else at the rate from the point before. */
static void move_target(const struct point XDATA *heard)
{
    SCRATCH struct point before;

    point_copy(&before, &servo.target.anchor);
    point_copy(&servo.target.anchor, heard);
    if (!servo.has_rate && wide_since(&heard->x, &before.x) >= RATE_SPAN_MIN_NS) {
        line_through(&servo.target, &before, heard);
        servo.has_rate = true;
    }
}

/* Stamps are more often late than early. */
static const struct point XDATA *earliest_pair(const struct round XDATA *round)
{
    const struct point XDATA *earliest = &round->pairs->at;

    for (uint8_t i = 1; i < round->count; i++)
        if (point_offset_since(&round->pairs[i].at, earliest) < 0)
            earliest = &round->pairs[i].at;
    return earliest;
}

static void steer(bool has_skew, uint8_t hops)
{
    SCRATCH int64_t now_ns;
    bool trusted = has_skew;

    if (servo.state != STATE_UNSYNCHRONISED) {
        station_local_now(&now_ns);
        trusted = clock_slew(&servo.clock, &servo.target, &now_ns);
        if (!trusted)
            set_state(STATE_UNSYNCHRONISED);
    }
    /* Only an unsynchronised clock jumps. */
    if (servo.state == STATE_UNSYNCHRONISED)
        clock_step(&servo.clock, &servo.target);
    if (trusted)
        trust(bound_after_round(hops));
}

static void take_clean_round(struct round XDATA *round)
{
    const struct estimate XDATA *estimate = &servo.estimate;

    assist_estimate(&servo.estimator, round, &servo.estimate);
    if (servo.taken < 2)
        servo.taken++;
    if (estimate->flags & ESTIMATE_SKIPPED)
        return;
    if (estimate->flags & ESTIMATE_HAS_SKEW) {
        line_copy(&servo.target, &estimate->line);
        servo.has_rate = true;
    } else {
        move_target(&estimate->heard);
    }
    if (servo.rounds < UINT8_MAX)
        servo.rounds++;
    steer(estimate->flags & ESTIMATE_HAS_SKEW, round->hops);
}

const struct point XDATA *servo_take_round(struct round XDATA *round)
{
    if (!(round->flags & SYNC_PROVISIONAL)) {
        take_clean_round(round);
        return &servo.estimate.heard;
    }

    /* A provisional round would only mislead the estimator, but it gives a newcomer a first rate.
     */
    const struct point XDATA *heard = earliest_pair(round);
    if (servo.state == STATE_UNSYNCHRONISED) {
        move_target(heard);
        clock_step(&servo.clock, &servo.target);
    }
    return heard;
}

bool servo_serve(bool is_root)
{
    if (servo.state == STATE_UNSYNCHRONISED || !timebase_due(servo.overdue_at))
        return false;
    servo.overdue_at += station_period();
    /* A root's deadline runs on, for the day that it steps down. */
    if (is_root)
        return true;
    if (++servo.missed == UINT8_MAX) {
        set_state(STATE_UNSYNCHRONISED);
        return true;
    }
    /* A crystal that drifts puts the error up with the square of the time. */
    const uint8_t periods = servo.missed + 1;
    servo.bound_ns = narrow_times(narrow_times(servo.usual_bound_ns, periods), periods);
    set_state(STATE_HOLDOVER);
    return true;
}

bool servo_serve_temperature(uint32_t busy_in)
{
    SCRATCH int64_t now_ns;

    if (servo.state == STATE_UNSYNCHRONISED)
        return false;

    const uint8_t result = assist_serve(busy_in > ASSIST_STEP_TIME, &servo.clock, &servo.target);
    if (result == ASSIST_STEERED) {
        station_local_now(&now_ns);
        clock_slew(&servo.clock, &servo.target, &now_ns);
    }
    return result != ASSIST_IDLE;
}

uint8_t servo_state(void)
{
    return servo.state;
}

bool servo_has_rate(void)
{
    return servo.has_rate;
}

uint8_t servo_rounds(void)
{
    return servo.rounds;
}

uint8_t servo_step_count(void)
{
    return servo.step_count;
}

const struct estimate XDATA *servo_estimate(void)
{
    return &servo.estimate;
}

bool servo_estimate_is_first(void)
{
    return servo.taken == 1;
}

const struct line XDATA *servo_line(void)
{
    return &servo.clock.steady.to_network;
}

uint32_t servo_to_network(int64_t XDATA *network_ns, const int64_t XDATA *local_ns)
{
    const uint32_t slew_ns = clock_to_network(&servo.clock, network_ns, local_ns);

    return servo.state == STATE_UNSYNCHRONISED ? SERVO_NO_BOUND : servo.bound_ns + slew_ns;
}

void servo_to_local(int64_t XDATA *local_ns, const int64_t XDATA *network_ns)
{
    clock_to_local(&servo.clock, local_ns, network_ns);
}
