/* The driver of Timer 1's pins, as the real images on emulated chips. */
#include "sim/motes/clock_reading.h"
#include "sim/motes/emulated.h"
#include "tests/support/chips.h"
#include "tests/support/database.h"
#include "tests/support/sensing.h"
#include "tests/support/test.h"

#include <math.h>

#define PIN(port, bit) (8 * (port) + (bit))
#define QUICK "period=2s probe_interval=2s"
#define SYNCHRONISED_S 14

struct pulses {
    uint8_t pin;
    int64_t rose_ps, high_ps; /* node 2's last */
};

static void see_pin(void *context, uint16_t mote, uint8_t pin, bool high, int64_t time_ps)
{
    struct pulses *pulses = context;

    if (mote == 2 && pin == pulses->pin && high)
        pulses->rose_ps = time_ps;
    else if (mote == 2 && pin == pulses->pin)
        pulses->high_ps = time_ps - pulses->rose_ps;
}

/* The furthest that node 2's pulse is from its own network second. */
static double worst_pulse_ns(const char *image, uint8_t pin, double cycle_factor)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 0, QUICK);
    struct pulses pulses = {pin, 0, 0};
    struct clock_reading reading;
    struct fault fault;
    int64_t seen_ps = SYNCHRONISED_S * PS_PER_S;
    double worst_ns = 0;
    int count = 0;

    chips_load(&plan.setup, image);
    plan.setup.board.pulse_pin = pin;
    plan.setup.cycle_factor = cycle_factor;
    struct sim *sim = sim_create(&plan.setup, &(struct sim_observer){&pulses, .pin = see_pin});
    for (int64_t time_ps = seen_ps; time_ps < 24 * PS_PER_S; time_ps += 5 * PS_PER_MS) {
        if (!sim_run_until(sim, time_ps, &fault))
            fail_msg("%s", fault.text);
        if (pulses.rose_ps <= seen_ps ||
            !clock_reading_take(&sim->motes[2], pulses.rose_ps, &reading))
            continue;
        seen_ps = pulses.rose_ps;
        worst_ns = fmax(worst_ns, fabs(remainder((double)reading.network_ns, 1e9)));
        count++;
    }
    sim_destroy(sim);
    assert_between(count, 9, 10);
    assert_between(pulses.high_ps, 100 * PS_PER_US, 1000 * PS_PER_US);
    return worst_ns;
}

static void the_timer_sets_the_pulse_at_any_speed(void **state)
{
    (void)state;
    assert_between(worst_pulse_ns("node", PIN(0, 4), 1), 0, 100);
    assert_between(worst_pulse_ns("node", PIN(1, 1), 2.3), 0, 100);
    assert_between(worst_pulse_ns("starter", PIN(0, 6), 4), 0, 100);
}

static void software_sets_it_where_the_timer_cannot(void **state)
{
    (void)state;
    assert_between(worst_pulse_ns("node", PIN(1, 7), 1), 100, 20000);
    assert_between(worst_pulse_ns("thermometer", PIN(0, 6), 1), 100, 20000);
}

static void edges_and_samples_are_timed_beside_rounds_and_the_thermometer(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 32, QUICK " sample_rate=100");

    (void)state;
    chips_load(&plan.setup, "node");
    plan.setup.board.event_pin = PIN(0, 7);
    plan.setup.board.pps_pin = PIN(1, 0);
    plan.setup.board.analog_pin = PIN(0, 1);
    plan.setup.signals = (struct signals){.edges_every_s = 0.37, .gps_node = 1};
    const char *path = sensing_record(&plan);

    assert_between(sensing_ask(path, "SELECT max(abs(utc_ns - 1767225600000000000 + 185000000) %%"
                                     " 370000000 - 185000000) FROM events WHERE refined_ns"),
                   0, 250);
    assert_between(sensing_ask(path, "SELECT count(utc_ns) FROM events WHERE refined_ns"), 90, 170);
    assert_string_equal(database_text(path, "SELECT count(*) FROM readings WHERE network_ns /"
                                            " 1000000000 BETWEEN 15 AND 24 GROUP BY node"),
                        "1000\n1000\n");
    assert_between(sensing_ask(path, "SELECT max(abs(value - 4095 * (1.5 + sin(2 * pi() * 0.07 *"
                                     " (utc_ns - 1767225600000000000) / 1e9)) / 3)) FROM readings"),
                   0, 3);
    assert_between(sensing_ask(path, "SELECT max(temperature_c) - min(temperature_c) FROM samples"
                                     " WHERE node = 2"),
                   0, 2);
}

static void drive(struct mote *mote, const void *subject)
{
    emulated_drive_pin(mote, mote->board.event_pin, CHIP_LOW);
    emulated_drive_pin(mote, mote->board.event_pin, CHIP_HIGH);
    if (mote->sim->now_ps < 22 * PS_PER_S)
        sim_schedule(mote, mote->sim->now_ps + 11 * PS_PER_US, drive, subject);
}

static void chatter_faster_than_the_handler_costs_no_round(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 34, QUICK);

    (void)state;
    chips_load(&plan.setup, "node");
    plan.setup.world.loss = 0;
    plan.setup.board.event_pin = PIN(0, 5);
    struct sensing_run run = sensing_begin(&plan);
    sim_schedule(&testbed_sim(run.testbed)->motes[2], SYNCHRONISED_S * PS_PER_S, drive, NULL);

    const char *path = sensing_end(&run);
    assert_string_equal(database_text(path, "SELECT max(flood) - min(flood) + 1 - count(*),"
                                            " min(pairs), count(*) > 10 FROM rounds"),
                        "0|3|1\n");
    assert_between(sensing_ask(path, "SELECT blind_ms FROM losses"), 7000, 9000);
    assert_between(sensing_ask(path, "SELECT count(*) FROM events"), 100, 180);
}

static void an_edge_during_an_erase_gets_no_wrong_stamp(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 1, 50, QUICK " event_limit=200");
    uint8_t line[SERIAL_LINE_MAX];

    (void)state;
    chips_load(&plan.setup, "node");
    plan.setup.board.event_pin = PIN(0, 6);
    plan.setup.signals.edges_every_s = 0.017;
    struct sensing_run run = sensing_begin(&plan);
    /* More changes of settings than a page holds. */
    for (uint16_t change = 1; change <= 36; change++) {
        const struct serial_frame frame = {
            .header = {SERIAL_VERSION, SERIAL_CONFIG},
            .body.config = {1, change, {{SETTING_EVENT_LIMIT, (uint16_t)(200 - change)}}}};

        sensing_run_until(&run, 6 + change);
        testbed_hear(
            run.testbed, line,
            serial_encode(line, &frame, CONFIG_HEADER_SIZE + sizeof(struct config_change)));
    }

    const char *path = sensing_end(&run);
    assert_int_equal(database_integer(path, "SELECT min(event_limit) FROM settings"), 164);
    assert_between(sensing_ask(path, "SELECT edges_skipped FROM losses"), 1, 200);
    assert_between(sensing_ask(path, "SELECT max(abs((step + 8500000) %% 17000000 - 8500000)) FROM"
                                     " (SELECT local_ns - lag(local_ns) OVER (ORDER BY number) AS"
                                     " step FROM events WHERE time_s > 5)"),
                   0, 5000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_timer_sets_the_pulse_at_any_speed),
        cmocka_unit_test(software_sets_it_where_the_timer_cannot),
        cmocka_unit_test(edges_and_samples_are_timed_beside_rounds_and_the_thermometer),
        cmocka_unit_test(chatter_faster_than_the_handler_costs_no_round),
        cmocka_unit_test(an_edge_during_an_erase_gets_no_wrong_stamp),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
