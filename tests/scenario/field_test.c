/*
 * Faults that other stacks have met in the field, a test for each kind. The two that lie in the
 * drivers, a stamp given to the wrong frame and an amplifier left off, are in images_test.c.
 */
#include <math.h>

#include "sim/motes/native.h"
#include "tests/support/network.h"
#include "tests/support/test.h"

#define PERIOD_S 31
#define FORGED_ROOT 1
#define LONE_PAIRS "burst=1 delay=3.3us"

/* The sink's radio plays a root whose clock is true time plus `ahead_ns`. */
struct forger {
    struct network *network;
    double time_s;
    int64_t ahead_ns;
    uint32_t number;
};

static struct forger forger_begin(struct testbed_plan *plan)
{
    static const struct incident NO_REAL_ROOT = {0, INCIDENT_KILL, FORGED_ROOT, 0};

    plan->setup.world = WORLDS[WORLD_QUIET];
    plan->setup.incidents = &NO_REAL_ROOT;
    plan->setup.incident_count = 1;
    return (struct forger){network_begin(plan), 5.5, 0, 0};
}

static struct radio_sync forge(struct forger *forger)
{
    struct mote *sink = network_mote(forger->network, 0);
    struct radio_sync sync = {
        {RADIO_CONTROL, 0, sink->board.pan, ADDRESS_ALL, FORGED_ROOT, RADIO_VERSION, RADIO_SYNC},
        {7, FORGED_ROOT, ++forger->number},
        .burst = 1,
        .tick = 1};

    network_skip(forger->network, forger->time_s += PERIOD_S);
    native_select(sink);
    sync.count = hal_count();
    sync.network_ns = forger->ahead_ns + llround(forger->time_s * 1e9);
    sync.rate = (int32_t)ldexp(-crystal_error_at(&sink->crystal, sink->sim->now_ps), 32);
    return sync;
}

static void send(const struct radio_sync *sync)
{
    assert_true(hal_radio_send(sync, sizeof *sync, STAMPS_CAPTURE));
}

static void forge_floods(struct forger *forger, int count)
{
    for (; count; count--) {
        const struct radio_sync sync = forge(forger);

        send(&sync);
    }
}

/* Twenty seconds after the last flood. */
static void assert_follows(const struct forger *forger, uint16_t node, enum sync_state state)
{
    const double time_s = forger->time_s + 20;
    struct nettime time;

    network_skip(forger->network, time_s);
    network_select(forger->network, node);
    nettime_now(&time);
    assert_int_equal(time.state, state);
    assert_between(time.network_ns - forger->ahead_ns - llround(time_s * 1e9), -1000, 1000);
}

/* The count wraps every 134 s, and the jiffies, like all of Timer 2, after 9.54 h. */
static void a_night_of_wraps_brings_no_jump(void **state)
{
    const struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 3, 13 * 3600, "probe_interval=60s");
    struct network *network = network_begin(&plan);

    (void)state;
    network_skip(network, 600);
    const struct sighting sighting = network_watch(network, plan.duration_s);
    assert_int_equal(sighting.unsynchronised, 0);
    assert_between(sighting.max_global_us, 0, 2);
    const struct score score = network_end(network, 600);
    assert_between(score.errors.probes, 750, 771);
    assert_between(score.errors.global_us.max, 0, 2);
    assert_true(score.comparison.verdicts[VERDICT_SAME] > 2900);
}

static void a_wrap_between_a_frames_two_counts_is_no_fault(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 600, LONE_PAIRS);
    struct forger forger = forger_begin(&plan);

    (void)state;
    forge_floods(&forger, 5);
    native_select(network_mote(forger.network, 0));
    const double to_wrap_s = (double)(0 - hal_count()) / CRYSTAL_HZ;
    network_skip(forger.network, forger.time_s += fmax(0, to_wrap_s - 0.01));
    native_select(network_mote(forger.network, 0));
    forger.time_s += (double)(0 - hal_count()) / CRYSTAL_HZ - 100e-6 - PERIOD_S;

    const struct radio_sync sync = forge(&forger);
    assert_between(0 - sync.count, 1, 6000);
    send(&sync);
    assert_follows(&forger, 2, STATE_SYNCHRONISED);
    network_select(forger.network, 2);
    assert_int_equal(election_flood()->number, sync.flood.number);
    network_end(forger.network, 0);
}

/* A double would by then count in steps of a quarter of a microsecond. */
static void fifty_years_on_time_is_as_fine_as_ever(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 900, LONE_PAIRS);
    struct forger forger = forger_begin(&plan);
    struct nettime time;
    struct nettime next;
    int64_t local_ns;

    (void)state;
    forger.ahead_ns = (int64_t)50 * 365 * 86400 * 1000000000;
    forge_floods(&forger, 20);
    assert_follows(&forger, 2, STATE_SYNCHRONISED);
    nettime_local_now(&local_ns);
    nettime_from_local(&time, &local_ns);
    nettime_from_local(&next, &(int64_t){local_ns + 10});
    assert_between(next.network_ns - time.network_ns, 9, 11);
    network_end(forger.network, 0);
}

static void flood_numbers_may_wrap_or_start_again_but_not_replay(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 900, LONE_PAIRS);
    struct forger forger = forger_begin(&plan);

    (void)state;
    forger.number = UINT32_MAX - 6;
    forge_floods(&forger, 10);
    assert_follows(&forger, 2, STATE_SYNCHRONISED);

    struct radio_sync stale = forge(&forger);
    stale.flood.number -= 3;
    send(&stale);
    network_skip(forger.network, forger.time_s + 1);
    network_select(forger.network, 2);
    assert_int_equal(election_flood()->number, 3);

    forger.number -= 1000;
    forge_floods(&forger, 2);
    assert_follows(&forger, 2, STATE_SYNCHRONISED);
    network_end(forger.network, 0);
}

static void one_invalid_stamp_is_no_correction(void **state)
{
    static const int64_t ERRORS_NS[] = {300000, -300000, 1000000000, -1000000000, INT64_MAX / 2};
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 2400, LONE_PAIRS);
    struct forger forger = forger_begin(&plan);

    (void)state;
    forge_floods(&forger, 20);
    for (size_t i = 0; i < COUNT_OF(ERRORS_NS); i++) {
        struct radio_sync sync = forge(&forger);

        sync.network_ns += ERRORS_NS[i];
        send(&sync);
        assert_follows(&forger, 2, STATE_HOLDOVER);
        forge_floods(&forger, 4);
        assert_follows(&forger, 2, STATE_SYNCHRONISED);
    }

    /* A stamp that was never written is missing, not zero. */
    const struct radio_sync unstamped = forge(&forger);
    assert_true(hal_radio_send(&unstamped, sizeof unstamped, HAL_NO_STAMP));
    assert_follows(&forger, 2, STATE_HOLDOVER);
    network_select(forger.network, 2);
    assert_int_equal(election_flood()->number, forger.number - 1);
    network_end(forger.network, 0);
}

static void a_frame_that_waited_for_the_channel_carries_the_right_time(void **state)
{
    static const uint8_t NOISE[RADIO_FRAME_MAX];
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 600, "method=direct burst=1");

    (void)state;
    plan.setup.world = WORLDS[WORLD_QUIET];
    struct network *network = network_begin(&plan);
    int held_up = 0;
    network_skip(network, 300);
    double due_s = (double)network_last_frame(network, 1, RADIO_SYNC)->start_ps / PS_PER_S;

    /* The sink jams around each flood. It has gaps, so a frame may slip through or collide. */
    for (int flood = 0; flood < 6; flood++) {
        double time_s = (due_s += plan.setup.settings.value[SETTING_PERIOD_S]) - 0.005;

        for (int turn = 0; turn < 200; turn++) {
            network_skip(network, time_s += 50e-6);
            native_select(network_mote(network, 0));
            hal_radio_send(NOISE, sizeof NOISE, HAL_NO_STAMP);
        }
        network_skip(network, time_s + 0.5);
        const struct transmission *sent = network_last_frame(network, 1, RADIO_SYNC);
        network_select(network, 2);
        if ((double)sent->start_ps / PS_PER_S < due_s + 0.004 ||
            election_flood()->number != ((const struct radio_sync *)&sent->bytes[1])->flood.number)
            continue;
        assert_between(network_watch(network, time_s + 25).max_global_us, 0, 0.6);
        held_up++;
    }
    assert_true(held_up > 0);
    network_end(network, 0);
}

static double global_us_with_late_stamps(const char *settings)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 5, 3600, settings);

    plan.setup.world = WORLDS[WORLD_QUIET];
    plan.setup.world.late = 0.1368;
    return network_score(&plan, 1200).errors.global_us.mean;
}

static void late_interrupts_are_avoided_by_capture_or_else_filtered(void **state)
{
    (void)state;
    assert_between(global_us_with_late_stamps("profile=pulsesync"), 20, 1000);
    assert_between(global_us_with_late_stamps("profile=pulsesync stamps=capture"), 0, 2);
    assert_between(global_us_with_late_stamps("profile=mle"), 0, 2);
}

static void nodes_far_apart_upload_before_they_are_synchronised(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 100, 150, "period=20m");

    (void)state;
    plan.setup.world.crystal_ppm = 75;
    const struct score score = network_score(&plan, 20);
    assert_int_equal(score.errors.counted, 0);
    assert_between(score.errors.left_out, 0.97 * 100 * 13, 100 * 13);
    assert_int_equal(score.totals.missing, 0);
}

/* 2 s is 65,573.8 ticks of 30.5 us, so rounding it would add 3,500 ppb. */
static void a_period_that_is_no_whole_number_of_ticks_adds_no_skew(void **state)
{
    struct testbed_plan plan =
        plan_of(TOPOLOGY_STAR, 4, 600, "profile=mle period=2s window=16 tick=30.5us");

    (void)state;
    plan.setup.world = WORLDS[WORLD_QUIET];
    const struct method_score mle = network_score(&plan, 100).comparison.methods[METHOD_MLE];
    assert_between(mle.skew_rms_ppb, 0.8 * mle.cramer_rao_ppb, 1.2 * mle.cramer_rao_ppb);
}

static void each_time_says_whether_it_is_valid_and_a_fast_node_has_a_positive_skew(void **state)
{
    const struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 300, NULL);
    struct network *network = network_begin(&plan);
    struct nettime time;

    (void)state;
    network_skip(network, 15);
    network_select(network, 2);
    nettime_now(&time);
    assert_int_equal(time.state, STATE_UNSYNCHRONISED);
    assert_int_equal(time.bound_ns, NETTIME_NO_BOUND);

    network_skip(network, 290);
    const int64_t now_ps = 290 * PS_PER_S;
    const double faster_ppb = 1e9 * (crystal_error_at(&network_mote(network, 2)->crystal, now_ps) -
                                     crystal_error_at(&network_mote(network, 1)->crystal, now_ps));
    network_select(network, 2);
    const int64_t skew = servo_estimate()->line.skew;
    assert_true(fabs(faster_ppb) > 1000);
    assert_between((double)skew / SKEW_PER_PPB, faster_ppb - 20, faster_ppb + 20);
    nettime_now(&time);
    assert_int_equal(time.state, STATE_SYNCHRONISED);
    assert_between(time.bound_ns, 50, 3000);
    network_end(network, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_night_of_wraps_brings_no_jump),
        cmocka_unit_test(a_wrap_between_a_frames_two_counts_is_no_fault),
        cmocka_unit_test(fifty_years_on_time_is_as_fine_as_ever),
        cmocka_unit_test(flood_numbers_may_wrap_or_start_again_but_not_replay),
        cmocka_unit_test(one_invalid_stamp_is_no_correction),
        cmocka_unit_test(a_frame_that_waited_for_the_channel_carries_the_right_time),
        cmocka_unit_test(late_interrupts_are_avoided_by_capture_or_else_filtered),
        cmocka_unit_test(nodes_far_apart_upload_before_they_are_synchronised),
        cmocka_unit_test(a_period_that_is_no_whole_number_of_ticks_adds_no_skew),
        cmocka_unit_test(each_time_says_whether_it_is_valid_and_a_fast_node_has_a_positive_skew),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
