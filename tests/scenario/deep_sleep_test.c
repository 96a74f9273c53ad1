/* One node's sleep, native and as the image: its clock, its pins and its applications. */
#include "node-firmware/nettime.h"
#include "sim/motes/clock_reading.h"
#include "sim/motes/emulated.h"
#include "sim/sim.h"
#include "tests/support/chips.h"
#include "tests/support/current.h"
#include "tests/support/database.h"
#include "tests/support/sensing.h"
#include "tests/support/test.h"

#include "cli/results/power.h"

#include <math.h>
#include <stdlib.h>

#define BATTERY "profile=battery"
#define PIN(port, bit) (8 * (port) + (bit))
#define KINDS 2 /* native, then images */

static struct testbed_plan pair_of(int kind, double duration_s, const char *settings)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 2, duration_s, settings);

    if (kind)
        chips_load(&plan.setup, "node");
    return plan;
}

/* Counted on the fast crystal, 3 s more awake would be a step of some 50 us. */
static void time_awake_leaves_no_step(void **state)
{
    const struct testbed_plan plan = pair_of(0, 3000, BATTERY);
    struct network *network = network_begin(&plan);
    const struct mote *mote = network_mote(network, 2);

    (void)state;
    for (int turn = 0; turn < 30; turn++) {
        network_skip(network, 400 + 83 * turn);
        network_select(network, 2);
        nettime_stay_awake(true);
        assert_between(current_until_ua(network, 2, 403 + 83 * turn), 4500, 5200);
        network_select(network, 2);
        nettime_stay_awake(false);
    }
    assert_true(fabs(mote->crystal.error - mote->watch.scaled.error) > 2e-6);
    assert_between(network_end(network, 400).truth.global_us.max, 0.02, 0.8);
}

static void a_period_may_outlast_the_counter(void **state)
{
    (void)state;
    for (int kind = 0; kind < KINDS; kind++) {
        const struct testbed_plan plan = pair_of(kind, 4000, BATTERY " period=200s");
        struct network *network = network_begin(&plan);

        network_skip(network, 2800);
        assert_between(current_until_ua(network, 2, 4000), 5, 25);

        const struct score score = network_end(network, 1500);
        assert_between(score.truth.global_us.count, 245, 251);
        assert_between(score.truth.global_us.mean, 0.05, 2);
    }
}

static void a_board_with_no_watch_crystal_turns_only_its_radio_off_and_says_so(void **state)
{
    (void)state;
    for (int kind = 0; kind < KINDS; kind++) {
        struct testbed_plan plan = pair_of(kind, 400, BATTERY);
        size_t count;

        plan.setup.no_watch_crystal[2] = true;
        struct network *network = network_begin(&plan);
        network_skip(network, 100);
        assert_between(current_until_ua(network, 2, 400), 4590, 4750);
        assert_true(!kind || !chip_usage(emulated_chip(network_mote(network, 2))).watchdog_resets);

        struct node_power *powers = power_of_run(network_store(network), 1, SPAN_WHOLE, &count);
        assert_int_equal(count, 2);
        assert_string_equal(powers[0].sleep, "deep");
        assert_null(powers[0].obstacle);
        assert_string_equal(powers[1].sleep, "radio");
        assert_string_equal(powers[1].obstacle, "no watch crystal");
        assert_near(powers[1].supply_v, 3, 0.01);
        free(powers);
        assert_between(network_end(network, 100).truth.global_us.mean, 0.01, 0.5);
    }
}

static void a_node_s_own_account_gives_about_the_current_that_was_counted(void **state)
{
    static const char *const SETTINGS_TRIED[] = {BATTERY, "sleep=radio", "sleep=off"};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(SETTINGS_TRIED); i++) {
        const struct testbed_plan plan = pair_of(i == 0, 4800, SETTINGS_TRIED[i]);
        struct network *network = network_begin(&plan);
        size_t count;

        network_skip(network, 4800);
        struct node_power *powers =
            power_of_run(network_store(network), 1, (struct span){600, 4800}, &count);
        assert_between(powers[1].estimated_ua / powers[1].current_ua, 0.85, 1.15);
        assert_near(powers[1].days_left, 1e5 / powers[1].current_ua, 0.02 * powers[1].days_left);
        free(powers);
        network_end(network, 0);
    }
}

static struct {
    int count;
    int64_t worst_ns;
} calls;

static void note_call(const int64_t *network_ns)
{
    struct nettime now;

    nettime_now(&now);
    calls.count++;
    if (llabs(now.network_ns - *network_ns) > calls.worst_ns)
        calls.worst_ns = llabs(now.network_ns - *network_ns);
}

static void timed_calls_wake_the_node(void **state)
{
    const struct testbed_plan plan = pair_of(0, 2000, BATTERY);
    struct network *network = network_begin(&plan);

    (void)state;
    network_skip(network, 1000);
    network_select(network, 2);
    assert_true(nettime_call_every(10000, note_call));
    assert_between(current_until_ua(network, 2, 2000), 35, 65);
    assert_int_equal(calls.count, 100);
    assert_between(calls.worst_ns, 0, 100);
    network_end(network, 0);
}

static void an_edge_during_sleep_has_a_bound_that_says_so(void **state)
{
    (void)state;
    for (int trial = 0; trial < 3; trial++) {
        struct testbed_plan plan = pair_of(trial > 0, 1300, BATTERY);

        plan.setup.board.event_pin = trial < 2 ? PIN(0, 6) : PIN(1, 1);
        plan.setup.signals.edges_every_s = 20;
        const char *path = sensing_record(&plan);
        assert_between(sensing_ask(path, "SELECT count(*) FROM events WHERE node = 2"), 60, 65);
        assert_near(
            sensing_ask(path, "SELECT max(number) + 1 - count(*) FROM events WHERE node = 2"), 0,
            0);
        assert_between(sensing_ask(path, "SELECT avg(bound_ns) FROM events WHERE number > 9"),
                       15000, 16500);
        assert_between(
            sensing_ask(path,
                        "SELECT max(abs(a.network_ns - b.network_ns)) FROM events a JOIN events b"
                        " USING (number) WHERE a.node = 1 AND b.node = 2 AND number > 9"),
            15000, 31000);
        assert_between(
            sensing_ask(path,
                        "SELECT avg(current_ua) FROM currents WHERE node = 2 AND time_s > 600"),
            40, 100);
    }
}

static void samples_are_taken_between_sleeps(void **state)
{
    (void)state;
    for (int kind = 0; kind < KINDS; kind++) {
        struct testbed_plan plan = pair_of(kind, 900, BATTERY " sample_rate=1");

        plan.setup.board.analog_pin = PIN(0, 0);
        const char *path = sensing_record(&plan);
        assert_between(sensing_ask(path, "SELECT count(*) FROM readings WHERE node = 2"), 740, 850);
        assert_near(
            sensing_ask(path, "SELECT max(number) + 1 - count(*) FROM readings WHERE node = 2"), 0,
            0);
        assert_between(
            sensing_ask(path,
                        "SELECT avg(current_ua) FROM currents WHERE node = 2 AND time_s > 600"),
            70, 160);
    }
}

struct pins {
    int64_t rose_ps[CHIP_PINS], high_ps[CHIP_PINS]; /* node 2's */
    bool high[CHIP_PINS];
};

static void see_pin(void *context, uint16_t mote, uint8_t pin, bool high, int64_t time_ps)
{
    struct pins *pins = context;

    if (mote != 2)
        return;
    if (high)
        pins->rose_ps[pin] = time_ps;
    else if (pins->high[pin] && time_ps > 100 * PS_PER_S)
        pins->high_ps[pin] += time_ps - pins->rose_ps[pin];
    pins->high[pin] = high;
}

static void the_pulse_is_exact_and_amplifiers_and_leds_are_off(void **state)
{
    struct testbed_plan plan = pair_of(1, 0, BATTERY);
    struct board *board = &plan.setup.board;
    struct pins pins = {0};
    struct clock_reading reading;
    struct fault fault;

    (void)state;
    board->front_end = FRONT_END_RFX2401;
    board->lna_pin = PIN(1, 4);
    board->led_pin = PIN(1, 6);
    board->pulse_pin = PIN(0, 4);
    struct sim *sim = sim_create(&plan.setup, &(struct sim_observer){&pins, .pin = see_pin});
    for (int64_t time_ps = 200 * PS_PER_S; time_ps < 262 * PS_PER_S; time_ps += 5 * PS_PER_MS) {
        const int64_t rose_ps = pins.rose_ps[board->pulse_pin];

        assert_true(sim_run_until(sim, time_ps, &fault));
        assert_false(pins.high[board->led_pin]);
        if (rose_ps && pins.rose_ps[board->pulse_pin] != rose_ps &&
            clock_reading_take(&sim->motes[2], pins.rose_ps[board->pulse_pin], &reading))
            assert_near(remainder((double)reading.network_ns, 1e9), 0, 300);
    }
    sim_destroy(sim);
    assert_between((double)pins.high_ps[board->pulse_pin] / PS_PER_US, 161 * 100, 162 * 1000);
    assert_between((double)pins.high_ps[board->lna_pin] / PS_PER_MS, 40, 2500);
    assert_between((double)pins.high_ps[PIN(1, 1)] / PS_PER_MS, 40, 200);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(time_awake_leaves_no_step),
        cmocka_unit_test(a_period_may_outlast_the_counter),
        cmocka_unit_test(a_board_with_no_watch_crystal_turns_only_its_radio_off_and_says_so),
        cmocka_unit_test(a_node_s_own_account_gives_about_the_current_that_was_counted),
        cmocka_unit_test(timed_calls_wake_the_node),
        cmocka_unit_test(an_edge_during_sleep_has_a_bound_that_says_so),
        cmocka_unit_test(samples_are_taken_between_sleeps),
        cmocka_unit_test(the_pulse_is_exact_and_amplifiers_and_leds_are_off),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
