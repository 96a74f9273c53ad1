#include "node-firmware/nettime.h"
#include "node-firmware/node.h"

#define RATE_SPAN_MIN_NS ((int32_t)500000000)
/* What rounds cannot show, since it is the same in each of them. */
#define FIXED_DELAY_DOUBT_NS 500 /* a hop: TI puts the delay at 3 to 3.5 us */
#define MEASURED_DELAY_DOUBT_NS 10
#define ASYMMETRY_DOUBT_NS 50
#define UNTRIED_DOUBT_PPB 1000 /* of a skew that has not yet made a prediction */

_Static_assert(NODE_WINDOW_MAX + NODE_BURST_MAX <= HISTORY_PAIRS_MAX, "no room for the history");

static void set_state(uint8_t state)
{
    self->keeper.state = state;
    if (state == STATE_UNSYNCHRONISED)
        agenda_unset();
    station_show(&self->station, state == STATE_SYNCHRONISED);
}

void keeper_restart(void)
{
    SCRATCH struct estimator_config config;

    config.method = (uint8_t)NODE_SETTING(METHOD);
    config.window = (uint8_t)NODE_SETTING(WINDOW);
    config.burst = (uint8_t)NODE_SETTING(BURST);
    config.tick = timebase_counts_to_ns(NODE_SETTING(TICK));
    config.slack = ESTIMATOR_SLACK_NS;
    estimator_init(&self->keeper.estimator, &config, self->keeper.history);
    self->keeper.rounds = 0;
    self->keeper.fresh = true;
}

static uint32_t untried_bound_ns(void)
{
    return (uint32_t)NODE_SETTING(PERIOD_S) * UNTRIED_DOUBT_PPB;
}

void keeper_reconfigure(void)
{
    keeper_restart();
    if (self->election.leading)
        return;
    self->keeper.usual_bound_ns = narrow_max(self->keeper.usual_bound_ns, untried_bound_ns());
    self->keeper.bound_ns = narrow_max(self->keeper.bound_ns, self->keeper.usual_bound_ns);
}

void keeper_join(const struct point XDATA *heard)
{
    keeper_restart();
    set_state(STATE_UNSYNCHRONISED);
    point_copy(&self->keeper.course.anchor, heard);
    wide_set(&self->keeper.course.skew, 0);
    self->keeper.has_rate = false;
    clock_step(&self->keeper.clock, &self->keeper.course);
}

void keeper_found(void)
{
    SCRATCH struct point origin;

    wide_set(&origin.x, 0);
    nettime_local_now(&origin.y);
    keeper_join(&origin);
    self->keeper.has_rate = true;
}

static void trust(uint32_t bound_ns)
{
    const uint32_t period = NODE_PERIOD;

    self->keeper.usual_bound_ns = bound_ns;
    self->keeper.bound_ns = bound_ns;
    self->keeper.missed = 0;
    self->keeper.overdue_at = NODE_NOW + period + period / 2;
    set_state(STATE_SYNCHRONISED);
}

void keeper_lead(void)
{
    trust(self->keeper.estimator.config.tick);
}

static uint32_t bound_after_round(void)
{
    const uint16_t hop_doubt_ns =
        NODE_SETTING(DELAY_NS) == DELAY_MEASURED ? MEASURED_DELAY_DOUBT_NS : FIXED_DELAY_DOUBT_NS;
    uint32_t bound_ns = self->keeper.estimator.estimate.offset_bound;

    if (bound_ns == NARROW_MAX)
        bound_ns = untried_bound_ns();
    return bound_ns + (uint32_t)hop_doubt_ns * self->flood.hops + ASYMMETRY_DOUBT_NS +
           self->keeper.estimator.config.tick;
}

/* Follows one point, at the rate that it had or else at the rate from the point before. */
static void move_course(const struct point XDATA *heard)
{
    SCRATCH struct point before;

    point_copy(&before, &self->keeper.course.anchor);
    point_copy(&self->keeper.course.anchor, heard);
    if (!self->keeper.has_rate && wide_since(&heard->x, &before.x) >= RATE_SPAN_MIN_NS) {
        line_through(&self->keeper.course, &before, heard);
        self->keeper.has_rate = true;
    }
}

/* Stamps are more often late than early. */
static const struct point XDATA *earliest_pair(void)
{
    const struct point XDATA *earliest = &self->flood.pairs->at;

    for (uint8_t i = 1; i < self->flood.count; i++)
        if (point_offset_since(&self->flood.pairs[i].at, earliest) < 0)
            earliest = &self->flood.pairs[i].at;
    return earliest;
}

static void steer(bool has_skew)
{
    SCRATCH int64_t now_ns;
    bool trusted = has_skew;

    if (self->keeper.state != STATE_UNSYNCHRONISED) {
        nettime_local_now(&now_ns);
        trusted = clock_slew(&self->keeper.clock, &self->keeper.course, &now_ns);
        if (!trusted)
            set_state(STATE_UNSYNCHRONISED);
    }
    /* Only an unsynchronised clock jumps. */
    if (self->keeper.state == STATE_UNSYNCHRONISED)
        clock_step(&self->keeper.clock, &self->keeper.course);
    if (trusted)
        trust(bound_after_round());
}

static void take_clean_round(void)
{
    const struct estimate XDATA *estimate = &self->keeper.estimator.estimate;

    estimator_update(&self->keeper.estimator, self->flood.pairs, self->flood.count);
    report_round();
    self->keeper.fresh = false;
    if (estimate->flags & ESTIMATE_SKIPPED)
        return;
    if (estimate->flags & ESTIMATE_HAS_SKEW) {
        line_copy(&self->keeper.course, &estimate->line);
        self->keeper.has_rate = true;
    } else {
        move_course(&estimate->heard);
    }
    if (self->keeper.rounds < UINT8_MAX)
        self->keeper.rounds++;
    steer(estimate->flags & ESTIMATE_HAS_SKEW);
}

const struct point XDATA *keeper_take_round(void)
{
    if (!(self->flood.flags & SYNC_ROUGH)) {
        take_clean_round();
        return &self->keeper.estimator.estimate.heard;
    }

    /* A rough round would only mislead the estimator, but it gives a newcomer a first rate. */
    const struct point XDATA *heard = earliest_pair();
    if (self->keeper.state == STATE_UNSYNCHRONISED) {
        move_course(heard);
        clock_step(&self->keeper.clock, &self->keeper.course);
    }
    return heard;
}

bool keeper_serve(void)
{
    if (self->keeper.state == STATE_UNSYNCHRONISED ||
        !timebase_due(NODE_TIMEBASE, self->keeper.overdue_at))
        return false;
    self->keeper.overdue_at += NODE_PERIOD;
    /* A root's deadline runs on, for the day that it steps down. */
    if (self->election.leading)
        return true;
    if (++self->keeper.missed == UINT8_MAX) {
        set_state(STATE_UNSYNCHRONISED);
        return true;
    }
    /* A crystal that drifts puts the error up with the square of the time. */
    const uint8_t periods = self->keeper.missed + 1;
    self->keeper.bound_ns =
        narrow_times(narrow_times(self->keeper.usual_bound_ns, periods), periods);
    set_state(STATE_HOLDOVER);
    return true;
}
