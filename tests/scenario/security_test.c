/* A keyed network beside an open one, under the simulator's stranger. */
#include <stdlib.h>

#include "common/station.h"
#include "daemon/store/anomalies.h"
#include "daemon/store/sql.h"
#include "sim/stranger.h"
#include "tests/support/chips.h"
#include "tests/support/network.h"
#include "tests/support/test.h"

#define NODES 5
#define VICTIM 3

static const uint8_t KEY[KEY_SIZE] = {0x4B, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
static const uint8_t OTHER_KEY[KEY_SIZE] = {0x4B};

static struct testbed_plan line_plan(const uint8_t *key, double duration_s, const char *settings)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, NODES, duration_s, settings);

    plan.setup.key = key;
    return plan;
}

/* What a stranger left behind. */
struct harm {
    int64_t false_records;
    int64_t false_settings;
    int64_t counts[ANOMALY_COUNT]; /* over all boards */
    size_t mismatches;
    struct score score;
};

static struct harm assess(struct network *network, double until_s, double from_s)
{
    struct harm harm = {0};
    size_t count;

    network_skip(network, until_s);
    struct store *store = network_store(network);
    harm.false_records =
        sql_value(store, SQL(store, "SELECT count(*) FROM sample WHERE temperature_cc = ?",
                             FORGED_TEMPERATURE_CC));
    harm.false_settings = sql_value(
        store, SQL(store, "SELECT count(*) FROM setting WHERE window = ?", FORGED_WINDOW));

    const int64_t run = store_latest_run(store);
    struct anomaly_totals *totals = store_anomaly_totals(store, run, &count);
    for (size_t i = 0; i < count * ANOMALY_COUNT; i++)
        harm.counts[i % ANOMALY_COUNT] += totals[i / ANOMALY_COUNT].counts[i % ANOMALY_COUNT];
    free(totals);
    free(store_key_mismatches(store, run, &harm.mismatches));
    harm.score = network_end(network, from_s);
    return harm;
}

static struct harm under_stranger(const uint8_t *key, enum incident_kind kind, const char *settings)
{
    struct testbed_plan plan = line_plan(key, 1800, settings);

    PLAN_INCIDENTS(plan, {300, kind, VICTIM, 0});
    return assess(network_begin(&plan), 1800, 300);
}

static void assert_unharmed(const struct harm *harm, double span_s)
{
    assert_int_equal(harm->false_records + harm->false_settings, 0);
    assert_int_equal(harm->mismatches, 0);
    assert_between(harm->score.truth.global_us.max, 0.01, 2);
    assert_between(harm->score.truth.global_us.count, span_s / 10 - 2, span_s / 10 + 2);
    assert_between(harm->score.errors.global_us.max, 0.01, 3);
    assert_int_equal(harm->score.totals.missing, 0);
}

static void forgeries_upset_an_open_network_and_not_a_keyed_one(void **state)
{
    const struct harm open = under_stranger(NULL, INCIDENT_FORGE, NULL);
    const struct harm keyed = under_stranger(KEY, INCIDENT_FORGE, NULL);

    (void)state;
    assert_true(open.false_records > 0 && open.false_settings > 0);
    assert_true(open.score.truth.global_us.max > 100);
    assert_unharmed(&keyed, 1500);
    assert_true(keyed.counts[ANOMALY_BAD_MIC] > 1000);
}

static void replays_upset_an_open_network_and_not_a_keyed_one(void **state)
{
    const struct harm open = under_stranger(NULL, INCIDENT_REPLAY, NULL);
    const struct harm keyed = under_stranger(KEY, INCIDENT_REPLAY, NULL);

    (void)state;
    /* `auto` takes a late round for an outlier, and only its measurements suffer. */
    assert_true(open.score.errors.global_us.max > 1000);
    assert_true(
        under_stranger(NULL, INCIDENT_REPLAY, "profile=pulsesync").score.truth.global_us.max >
        1000);
    assert_true(
        under_stranger(KEY, INCIDENT_REPLAY, "profile=pulsesync").score.truth.global_us.max < 10);
    assert_unharmed(&keyed, 1500);
    assert_true(keyed.counts[ANOMALY_REPLAYED] > 500);
    assert_true(keyed.counts[ANOMALY_WILD_STAMPS] > 10);
    assert_int_equal(keyed.counts[ANOMALY_BAD_MIC], 0);
}

static void the_images_withstand_both(void **state)
{
    struct testbed_plan plan = line_plan(KEY, 300, "period=5s");

    (void)state;
    chips_load(&plan.setup, "node");
    plan.setup.cycle_factor = 2;
    PLAN_INCIDENTS(plan, {0, INCIDENT_FORGE, VICTIM, 0}, {0, INCIDENT_REPLAY, VICTIM, 0});
    const struct harm harm = assess(network_begin(&plan), 300, 100);
    assert_unharmed(&harm, 200);
    assert_true(harm.counts[ANOMALY_BAD_MIC] > 100 && harm.counts[ANOMALY_REPLAYED] > 50);
    assert_int_equal(harm.counts[ANOMALY_UNDERFLOWS], 0);
}

static void with_no_stranger_nothing_is_refused(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 40, 600, NULL);

    (void)state;
    plan.setup.key = KEY;
    PLAN_INCIDENTS(plan, {200, INCIDENT_REBOOT, 7, 0}, {300, INCIDENT_REBOOT, 1, 0});
    const struct harm harm = assess(network_begin(&plan), 600, 500);
    assert_unharmed(&harm, 100);
    assert_between(harm.score.errors.counted, 0.95 * 400, 440);
    assert_int_equal(harm.counts[ANOMALY_BAD_MIC] + harm.counts[ANOMALY_WILD_STAMPS], 0);
    assert_int_equal(harm.counts[ANOMALY_REPLAYED], 0);
}

struct tape {
    size_t count;
    struct recording frames[512];
};

/* All that has been on the air. */
static void record(const struct network *network, struct tape *tape)
{
    const struct air *air = &network_mote(network, 0)->sim->air;

    assert_in_range(air->next, 10, COUNT_OF(tape->frames));
    for (tape->count = 0; tape->count < air->next; tape->count++)
        tape->frames[tape->count] = recording_of(&air->kept[tape->count]);
}

static uint16_t window_of(const struct network *network, uint16_t node)
{
    network_select(network, node);
    return SETTING(WINDOW);
}

/* A config is recorded and undone. Each way of losing one's memory is followed by the recording. */
static uint16_t window_after_replay(const uint8_t *key, bool all_reboot, bool alone)
{
    static struct tape tape;
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 100, NULL);

    plan.setup.key = key;
    plan.setup.world.loss = 0;
    struct network *network = network_begin(&plan);
    network_skip(network, 15);
    network_configure(network, ADDRESS_ALL, "window=5");
    network_skip(network, 15.2);
    assert_int_equal(window_of(network, 2), 5);
    record(network, &tape);
    network_configure(network, ADDRESS_ALL, "window=6");
    network_skip(network, 15.4);

    for (uint16_t index = 0; index < 2 && (all_reboot || alone); index++)
        sim_power(network_mote(network, index), !alone);
    sim_power(network_mote(network, 2), true);
    for (size_t i = 0; i < 2 * tape.count; i++) {
        network_skip(network, 15.401 + 0.006 * (double)i);
        stranger_transmit(network_mote(network, 2),
                          &tape.frames[(tape.count * 2 - 1 - i) % tape.count]);
    }

    const uint16_t window = window_of(network, 2);
    network_end(network, 0);
    return window;
}

static void a_recording_does_nothing_to_a_node_that_has_just_booted(void **state)
{
    (void)state;
    assert_int_equal(window_after_replay(NULL, false, false), 5);
    assert_int_equal(window_after_replay(KEY, false, false), 6);
    assert_int_equal(window_after_replay(KEY, true, false), 6);
    assert_int_equal(window_after_replay(KEY, false, true), 6);
}

/* Every frame reaches the last node late, as through a relay that is all it can hear. */
static double worst_error_us(const uint8_t *key, double from_s, double delay_us)
{
    struct testbed_plan plan = line_plan(key, 700, NULL);
    struct network *network = network_begin(&plan);

    network_skip(network, from_s);
    network_mote(network, NODES)->delay_us += delay_us;
    network_skip(network, from_s ? from_s + 80 : 600);
    network_mote(network, NODES)->delay_us -= delay_us;
    return network_end(network, from_s).truth.global_us.max;
}

static void a_delay_is_bounded_by_the_prediction_and_by_the_round_trip(void **state)
{
    (void)state;
    assert_true(worst_error_us(NULL, 600, 40) > 10);
    assert_between(worst_error_us(KEY, 600, 40), 0, 2);
    assert_true(worst_error_us(NULL, 0, 40) > 10);
    assert_between(worst_error_us(KEY, 0, 40), 0, 2);
    assert_between(worst_error_us(KEY, 0, 500), 0, 2);
}

static void a_probe_that_is_held_back_gives_no_sample(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 400, NULL);
    struct network *network;

    (void)state;
    plan.setup.key = KEY;
    plan.setup.world.loss = 0;
    network = network_begin(&plan);
    struct air *air = &network_mote(network, 0)->sim->air;
    for (int probe = 20; probe < 30; probe += 2) {
        double time_s = probe * 10 + 0.9;

        network_skip(network, time_s);
        topology_link(&air->topology, 0, 2, false);
        while (!network_mote(network, 0)->sending)
            network_skip(network, time_s += 0.0001);

        const struct recording recording = recording_of(network_mote(network, 0)->sending);
        while (network_mote(network, 0)->sending)
            network_skip(network, time_s += 0.0001);
        network_skip(network, time_s + 0.0005);
        stranger_transmit(network_mote(network, 2), &recording);
        topology_link(&air->topology, 0, 2, true);
    }

    const struct harm harm = assess(network, 400, 100);
    assert_int_equal(harm.counts[ANOMALY_WILD_STAMPS], 5);
    assert_unharmed(&harm, 300);
}

static void two_groups_that_meet_come_to_one_clock(void **state)
{
    struct testbed_plan plan = line_plan(KEY, 1200, NULL);

    (void)state;
    PLAN_SINK_HEARS(plan, 1);
    PLAN_INCIDENTS(plan, {0, INCIDENT_CUT, 2, 3}, {400, INCIDENT_JOIN, 2, 3});
    struct network *network = network_begin(&plan);
    network_skip(network, 900);
    const struct sighting seen = network_watch(network, 1200);
    assert_int_equal(seen.roots, 1);
    assert_int_equal(seen.states[STATE_SYNCHRONISED], NODES);
    assert_between(seen.max_global_us, 0, 2);
    network_end(network, 900);
}

static void assert_mismatch(const uint8_t *network_key, const uint8_t *odd_key, uint8_t kind)
{
    struct testbed_plan plan = line_plan(network_key, 600, NULL);
    struct network *network = network_begin(&plan);
    size_t count;

    network_mote(network, NODES)->key = odd_key;
    network_skip(network, 600);
    struct store *store = network_store(network);
    struct stored_mismatch *mismatches = store_key_mismatches(store, 1, &count);
    assert_int_equal(store_run_is_keyed(store, 1), network_key != NULL);
    assert_int_equal(count, 1);
    assert_int_equal(mismatches->node, NODES);
    assert_int_equal(mismatches->kind, kind);
    free(mismatches);
    network_end(network, 0);
}

static void a_board_with_another_key_or_none_is_not_silence(void **state)
{
    (void)state;
    assert_mismatch(KEY, OTHER_KEY, MISMATCH_WRONG_KEY);
    assert_mismatch(KEY, NULL, MISMATCH_NO_KEY);
    assert_mismatch(NULL, KEY, MISMATCH_HAS_KEY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(forgeries_upset_an_open_network_and_not_a_keyed_one),
        cmocka_unit_test(replays_upset_an_open_network_and_not_a_keyed_one),
        cmocka_unit_test(the_images_withstand_both),
        cmocka_unit_test(with_no_stranger_nothing_is_refused),
        cmocka_unit_test(a_recording_does_nothing_to_a_node_that_has_just_booted),
        cmocka_unit_test(a_delay_is_bounded_by_the_prediction_and_by_the_round_trip),
        cmocka_unit_test(a_probe_that_is_held_back_gives_no_sample),
        cmocka_unit_test(two_groups_that_meet_come_to_one_clock),
        cmocka_unit_test(a_board_with_another_key_or_none_is_not_silence),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
