#include "node-firmware/nettime.h"
#include "node-firmware/node.h"

#define RATE_SPAN_MIN_NS ((int32_t)500000000)
/* What rounds cannot show, since it is the same in each of them. */
#define FIXED_DELAY_DOUBT_NS 500 /* a hop: TI puts the delay at 3 to 3.5 us */
#define MEASURED_DELAY_DOUBT_NS 10
#define ASYMMETRY_DOUBT_NS 50
#define UNTRIED_DOUBT_PPB 1000 /* of a skew that has not yet made a prediction */

_Static_assert(NODE_WINDOW_MAX + NODE_BURST_MAX <= HISTORY_PAIRS_MAX, "no room for the history");

static void set_state(struct node XDATA *node, uint8_t state)
{
    node->keeper.state = state;
    if (state == STATE_UNSYNCHRONISED)
        agenda_unset(&node->agenda);
    station_show(&node->station, state == STATE_SYNCHRONISED);
}

void keeper_restart(struct node XDATA *node)
{
    SCRATCH struct estimator_config config;
    struct keeper XDATA *keeper = &node->keeper;

    config.method = (uint8_t)NODE_SETTING(node, METHOD);
    config.window = (uint8_t)NODE_SETTING(node, WINDOW);
    config.burst = (uint8_t)NODE_SETTING(node, BURST);
    config.tick = timebase_counts_to_ns(NODE_SETTING(node, TICK));
    config.slack = ESTIMATOR_SLACK_NS;
    estimator_init(&keeper->estimator, &config, keeper->history);
    keeper->rounds = 0;
    keeper->fresh = true;
}

void keeper_join(struct node XDATA *node, const struct point XDATA *heard)
{
    struct keeper XDATA *keeper = &node->keeper;

    keeper_restart(node);
    set_state(node, STATE_UNSYNCHRONISED);
    point_copy(&keeper->course.anchor, heard);
    wide_set(&keeper->course.skew, 0);
    keeper->has_rate = false;
    clock_step(&keeper->clock, &keeper->course);
}

void keeper_found(struct node XDATA *node)
{
    SCRATCH struct point origin;

    wide_set(&origin.x, 0);
    nettime_local_now(node, &origin.y);
    keeper_join(node, &origin);
    node->keeper.has_rate = true;
}

static void trust(struct node XDATA *node, uint32_t bound_ns)
{
    struct keeper XDATA *keeper = &node->keeper;
    const uint32_t period = NODE_PERIOD(node);

    keeper->usual_bound_ns = bound_ns;
    keeper->bound_ns = bound_ns;
    keeper->missed = 0;
    keeper->overdue_at = NODE_NOW(node) + period + period / 2;
    set_state(node, STATE_SYNCHRONISED);
}

void keeper_lead(struct node XDATA *node)
{
    trust(node, node->keeper.estimator.config.tick);
}

static uint32_t bound_after_round(const struct node XDATA *node)
{
    const uint16_t hop_doubt_ns = NODE_SETTING(node, DELAY_NS) == DELAY_MEASURED
                                      ? MEASURED_DELAY_DOUBT_NS
                                      : FIXED_DELAY_DOUBT_NS;
    uint32_t bound_ns = node->keeper.estimator.estimate.offset_bound;

    if (bound_ns == NARROW_MAX)
        bound_ns = (uint32_t)NODE_SETTING(node, PERIOD_S) * UNTRIED_DOUBT_PPB;
    return bound_ns + (uint32_t)hop_doubt_ns * node->flood.hops + ASYMMETRY_DOUBT_NS +
           node->keeper.estimator.config.tick;
}

/* Follows one point, at the rate that it had or else at the rate from the point before. */
static void move_course(struct keeper XDATA *keeper, const struct point XDATA *heard)
{
    SCRATCH struct point before;

    point_copy(&before, &keeper->course.anchor);
    point_copy(&keeper->course.anchor, heard);
    if (!keeper->has_rate &&
        wide_since(&heard->x, &before.x) >= RATE_SPAN_MIN_NS) {
        line_through(&keeper->course, &before, heard);
        keeper->has_rate = true;
    }
}

/* Stamps are more often late than early. */
static const struct point XDATA *earliest_pair(const struct flood XDATA *flood)
{
    const struct point XDATA *earliest = &flood->pairs->at;

    for (uint8_t i = 1; i < flood->count; i++)
        if (point_offset_since(&flood->pairs[i].at, earliest) < 0)
            earliest = &flood->pairs[i].at;
    return earliest;
}

static void steer(struct node XDATA *node, bool has_skew)
{
    SCRATCH int64_t now_ns;
    struct keeper XDATA *keeper = &node->keeper;
    bool trusted = has_skew;

    if (keeper->state != STATE_UNSYNCHRONISED) {
        nettime_local_now(node, &now_ns);
        trusted = clock_slew(&keeper->clock, &keeper->course, &now_ns);
        if (!trusted)
            set_state(node, STATE_UNSYNCHRONISED);
    }
    /* Only an unsynchronised clock jumps. */
    if (keeper->state == STATE_UNSYNCHRONISED)
        clock_step(&keeper->clock, &keeper->course);
    if (trusted)
        trust(node, bound_after_round(node));
}

static void take_clean_round(struct node XDATA *node)
{
    struct keeper XDATA *keeper = &node->keeper;
    const struct estimate XDATA *estimate = &keeper->estimator.estimate;

    estimator_update(&keeper->estimator, node->flood.pairs, node->flood.count);
    report_round(node);
    keeper->fresh = false;
    if (estimate->flags & ESTIMATE_SKIPPED)
        return;
    if (estimate->flags & ESTIMATE_HAS_SKEW) {
        line_copy(&keeper->course, &estimate->line);
        keeper->has_rate = true;
    } else {
        move_course(keeper, &estimate->heard);
    }
    if (keeper->rounds < UINT8_MAX)
        keeper->rounds++;
    steer(node, estimate->flags & ESTIMATE_HAS_SKEW);
}

const struct point XDATA *keeper_take_round(struct node XDATA *node)
{
    struct keeper XDATA *keeper = &node->keeper;

    if (!(node->flood.flags & SYNC_ROUGH)) {
        take_clean_round(node);
        return &keeper->estimator.estimate.heard;
    }

    /* A rough round would only mislead the estimator, but it gives a newcomer a first rate. */
    const struct point XDATA *heard = earliest_pair(&node->flood);
    if (keeper->state == STATE_UNSYNCHRONISED) {
        move_course(keeper, heard);
        clock_step(&keeper->clock, &keeper->course);
    }
    return heard;
}

bool keeper_serve(struct node XDATA *node)
{
    struct keeper XDATA *keeper = &node->keeper;

    if (keeper->state == STATE_UNSYNCHRONISED ||
        !timebase_due(&node->station.timebase, keeper->overdue_at))
        return false;
    keeper->overdue_at += NODE_PERIOD(node);
    /* A root's deadline runs on, for the day that it steps down. */
    if (node->election.leading)
        return true;
    if (++keeper->missed == UINT8_MAX) {
        set_state(node, STATE_UNSYNCHRONISED);
        return true;
    }
    /* A crystal that drifts puts the error up with the square of the time. */
    const uint8_t periods = keeper->missed + 1;
    keeper->bound_ns = narrow_times(narrow_times(keeper->usual_bound_ns, periods), periods);
    set_state(node, STATE_HOLDOVER);
    return true;
}
