#include "node-firmware/sync/assist.h"

#include "common/bytes.h"
#include "common/station.h"
#include "node-firmware/sync/compensation.h"
#include "node-firmware/sync/link_delay.h"

/* `make bench-weather` sets each of these to 0 in turn. */
#ifndef PATH_NOISE_16THS
#define PATH_NOISE_16THS 5 /* of the parent's figure that is taken out of a round */
#endif
#ifndef EXCESS_DELAY_16THS
#define EXCESS_DELAY_16THS 5 /* likewise */
#endif
#ifndef QUICK_FLOODS
#define QUICK_FLOODS 40 /* after the weather last moved */
#endif

#define YOUNG_ROUNDS 4       /* whose errors come of starting, and tell of nothing else */
#define HOP_NOISE_MAX_NS 200 /* more than this is the node's own crystal, and is not passed on */
#define WEATHER_NS 500       /* in one interval: well above what stamps and wander give indoors */
#define QUICK_PERIOD_MIN_S 10
/* The clock remembers one correction, which must serve for stamps of a second ago. */
#define STEER_GAP (3 * JIFFIES_PER_S / 2)

static MODULE_STATE struct {
    struct feedforward known;
    struct sync_hints hints;
    uint32_t steered_at;
    uint8_t rounds;       /* since the restart, up to YOUNG_ROUNDS */
    uint8_t quick_floods; /* left */
    uint8_t burst;        /* of the root's flood in hand */
} assist;

static bool is_on(void)
{
    return SETTING(METHOD) == METHOD_AUTO;
}

static int16_t limited(int32_t value, int16_t most)
{
    if (value > most)
        return most;
    return (int16_t)(value < -most ? -most : value);
}

void assist_restart(void)
{
    compensation_restart();
    bytes_clear(&assist.known, sizeof assist.known);
    bytes_clear(&assist.hints, sizeof assist.hints);
    assist.rounds = 0;
}

/*
 * Jitter adds up along the path, so most of a deep node's prediction error is its parent's too, and
 * only the rest is its crystal's. A running mean down the path tells the two apart.
 */
static void share_out_error(const struct estimate XDATA *estimate, int16_t parent_noise_ns)
{
    int16_t own_ns = 0;

    if (assist.rounds < YOUNG_ROUNDS)
        assist.rounds++;
    else if ((estimate->flags & (ESTIMATE_PREDICTED | ESTIMATE_SKIPPED)) == ESTIMATE_PREDICTED)
        own_ns = limited(estimate->innovation - parent_noise_ns, INT16_MAX);
    assist.hints.own_error_ns = own_ns;
    assist.hints.path_noise_ns =
        limited((int32_t)parent_noise_ns + limited(own_ns, HOP_NOISE_MAX_NS) * 5 / 8, INT16_MAX);
}

/*
 * Parents time each round trip, and so know something of the jitter that the last flood met. The
 * estimator has already taken that in; leaning the other way now evens it out.
 */
static int16_t noise_of(const struct round XDATA *round)
{
    assist.hints.excess_delay_ns = limited(
        (int32_t)round->hints.excess_delay_ns + link_delay_last_excess(round->parent), INT16_MAX);
    return (int16_t)(((int32_t)round->hints.path_noise_ns * PATH_NOISE_16THS +
                      (int32_t)assist.hints.excess_delay_ns * EXCESS_DELAY_16THS) /
                     16);
}

void assist_estimate(struct estimator XDATA *estimator, struct round XDATA *round,
                     struct estimate XDATA *estimate)
{
    if (is_on()) {
        compensation_predict(&assist.known, &round->pairs->at.x);
        assist.known.noise_ns = noise_of(round);
    }
    feedforward_remove(&assist.known, round->pairs, round->count);
    estimator_update(estimator, round->pairs, round->count);
    bytes_copy(estimate, &estimator->estimate, sizeof *estimate);
    feedforward_restore(&assist.known, round->pairs, round->count, estimate);
    if (!is_on())
        return;
    assist.steered_at = timebase_now();
    share_out_error(estimate, round->hints.path_noise_ns);
    compensation_end_interval();
    compensation_learn(assist.hints.own_error_ns);
}

const struct feedforward XDATA *assist_feedforward(void)
{
    return &assist.known;
}

uint8_t assist_serve(bool free, const struct clock XDATA *clock, struct line XDATA *target)
{
    SCRATCH int64_t now_ns;

    /* The readings would wake a sleeper every 2 s. */
    if (!is_on() || SETTING(SLEEP) == SLEEP_DEEP)
        return ASSIST_IDLE;
    if (compensation_serve(free))
        return ASSIST_WORKED;
    if (!free || !compensation_is_pending() || timebase_now() - assist.steered_at < STEER_GAP)
        return ASSIST_IDLE;
    assist.steered_at = timebase_now();
    station_local_now(&now_ns);
    clock_to_network(clock, &now_ns, &now_ns);
    compensation_steer(target, &now_ns);
    return ASSIST_STEERED;
}

const struct sync_hints XDATA *assist_hints(void)
{
    return &assist.hints;
}

static void note_weather(uint32_t error_ns)
{
    if (error_ns > WEATHER_NS + timebase_counts_to_ns(SETTING(TICK)))
        assist.quick_floods = QUICK_FLOODS;
}

/*
 * Only a scheduled flood tells its interval, and each one costs a sleeper a wake. Of two frames
 * that disagree, nothing tells which was stamped late.
 */
static bool may_quicken(void)
{
    return is_on() && SETTING(DELAY_NS) == DELAY_MEASURED && SETTING(SLEEP) == SLEEP_OFF &&
           SETTING(STAMPS) == STAMPS_CAPTURE && SETTING(PERIOD_S) >= QUICK_PERIOD_MIN_S;
}

uint32_t assist_start_flood(uint32_t interval)
{
    bytes_clear(&assist.hints, sizeof assist.hints);
    if (assist.quick_floods)
        assist.quick_floods--;
    note_weather(compensation_end_interval());
    assist.burst = (uint8_t)SETTING(BURST);
    if (!assist.quick_floods || !may_quicken())
        return interval;
    assist.burst -= assist.burst / 3;
    return interval / SETTING(BURST) * assist.burst;
}

uint8_t assist_burst(void)
{
    return assist.burst;
}

/* The root has no rounds. When its own crystal runs ahead, its children seem to fall behind. */
void assist_take_child_hints(const struct sync_hints XDATA *hints)
{
    const int16_t error_ns = limited(-(int32_t)hints->own_error_ns, INT16_MAX);

    if (!error_ns)
        return;
    compensation_learn(error_ns);
    /* This serves a root whose sensor has failed. It also holds jitter and wander, so it counts
     * half. */
    note_weather(narrow_abs(error_ns) / 2);
}
