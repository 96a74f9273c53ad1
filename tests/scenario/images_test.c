/* The images that people flash, on emulated chips. */
#include <math.h>
#include <stdlib.h>

#include "sim/motes/emulated.h"
#include "tests/support/chips.h"
#include "tests/support/network.h"
#include "tests/support/test.h"

#define PIN(port, bit) (8 * (port) + (bit))
#define PIN_COUNT 24
#define NODES 3

/* What a logic analyser and a serial adapter on each mote would show. */
struct bench {
    int rises[NODES + 1][PIN_COUNT];
    int64_t rose_ps[NODES + 1][PIN_COUNT];
    bool high[NODES + 1][PIN_COUNT];
    char text[NODES + 1][1024];
    size_t bytes[NODES + 1];
    int frames[NODES + 1];
    int amplified; /* frames of node 1 that ended with P1.1 having risen for them */
    int64_t sfd_error_ps;
};

static void see_pin(void *context, uint16_t mote, uint8_t pin, bool high, int64_t time_ps)
{
    struct bench *bench = context;

    bench->high[mote][pin] = high;
    bench->rises[mote][pin] += high;
    if (high)
        bench->rose_ps[mote][pin] = time_ps;
}

static void see_serial(void *context, uint16_t mote, const uint8_t *bytes, size_t size)
{
    struct bench *bench = context;

    if (bench->bytes[mote] + size < sizeof bench->text[mote])
        memcpy(bench->text[mote] + bench->bytes[mote], bytes, size);
    bench->bytes[mote] += size;
}

static void see_frame(void *context, const struct transmission *frame)
{
    struct bench *bench = context;

    bench->frames[frame->sender]++;
    if (frame->sender != 1)
        return;
    bench->amplified += llabs(bench->rose_ps[1][PIN(1, 1)] - frame->start_ps) <= 200 * PS_PER_US;
    bench->sfd_error_ps = bench->rose_ps[1][PIN(1, 5)] - frame->sfd_ps;
}

static struct sim *bench_begin(struct bench *bench, struct sim_setup *setup, const char *image)
{
    memset(bench, 0, sizeof *bench);
    chips_load(setup, image);
    return sim_create(setup, &(struct sim_observer){bench, .serial = see_serial, .pin = see_pin,
                                                    .frame = see_frame});
}

static void run_until(struct sim *sim, double time_s)
{
    struct fault fault;

    if (!sim_run_until(sim, llround(time_s * PS_PER_S), &fault))
        fail_msg("%s", fault.text);
}

/* Five minutes take the 32-bit count through its wrap twice. */
static void images_match_native_nodes(const char *settings, uint8_t cycle_factor, int length_s)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 3, length_s, settings);
    const int probes = (length_s - 40) / 2;

    plan.setup.settings.value[SETTING_PERIOD_S] = 3;
    plan.setup.settings.value[SETTING_PROBE_S] = 2;
    const struct score native = network_score(&plan, 40);

    chips_load(&plan.setup, "node");
    plan.setup.cycle_factor = cycle_factor;
    const struct score images = network_score(&plan, 40);
    assert_between(images.errors.global_us.mean / native.errors.global_us.mean, 0.75, 1.25);
    assert_between(images.errors.local_us.mean / native.errors.local_us.mean, 0.75, 1.25);
    assert_between(images.errors.counted, 0.97 * 3 * probes, 3 * probes);
    assert_true(images.comparison.verdicts[VERDICT_SAME] > 100);
    assert_int_equal(images.totals.missing + images.totals.bad_frames + images.sink.bad_frames, 0);
}

static void by_capture_even_at_half_speed(void **state)
{
    (void)state;
    images_match_native_nodes("profile=precise", 2, 300);
}

/* Its error is slow to average: over five minutes it differs by a tenth from seed to seed. */
static void by_interrupt_with_the_papers_tick(void **state)
{
    (void)state;
    images_match_native_nodes("profile=mle-pulsesync", 1, 900);
}

static void with_the_coarsest_tick(void **state)
{
    (void)state;
    images_match_native_nodes("profile=pulsesync tick=32us", 1, 300);
}

static void the_work_fits_its_budgets(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 2, 400, "period=10s");

    (void)state;
    plan.setup.world = WORLDS[WORLD_HARSH];
    plan.setup.cycle_factor = 1; /* the budgets are in the cycles of TI's table */
    const struct chip_costs costs = chips_measure(plan);
    assert_between(costs.to_network_us, 20, 200);
    assert_between(costs.to_local_us, 20, 200);
    assert_between(costs.now_us, 20, 200);
    assert_between(costs.round_ms, 1, 30);
    assert_between(costs.stack_spare, 32, 200);
    assert_between(costs.busy_share, 0, 0.02);
    assert_int_equal(costs.watchdog_resets, 0);
}

/*
 * Stalls of up to 12 ms overwrite captures and overflow the FIFO. A stamp that went to the wrong
 * frame would be milliseconds off. A node so stalled needs frequent turns to upload its rounds.
 */
static void a_stamp_is_dropped_and_not_given_to_another_frame(void **state)
{
    struct testbed_plan plan =
        plan_of(TOPOLOGY_STAR, 2, 200,
                "profile=mle period=2s tick=31.25ns stamps=capture probe_interval=2s");
    struct rng rng = rng_seeded(1, 0);

    (void)state;
    plan.setup.world = WORLDS[WORLD_QUIET];
    chips_load(&plan.setup, "node");
    struct network *network = network_begin(&plan);
    for (double time_s = 20; time_s < 180;) {
        const double stall_s = rng_uniform(&rng, 0.001, 0.012);

        network_skip(network, time_s);
        chip_stall(emulated_chip(network_mote(network, 2)), (uint32_t)(stall_s * CRYSTAL_HZ));
        time_s += stall_s + rng_uniform(&rng, 0.001, 0.008);
    }

    const struct score score = network_end(network, 0);
    const struct method_score *kf = &score.comparison.methods[METHOD_KF];
    assert_between(kf->rounds, 60, 100);
    assert_between(score.comparison.methods[METHOD_DIRECT].prediction_error_us.max, 0, 2);
    assert_between(kf->prediction_error_us.max, 0, 2);
    assert_int_equal(score.comparison.methods[METHOD_MLE].rejected_pairs, 0);
}

static void each_front_end_is_switched_on(void **state)
{
    static struct bench bench;

    (void)state;
    for (int front_end = FRONT_END_NONE; front_end <= FRONT_END_RFX2401; front_end++) {
        struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 1, 0, NULL);

        plan.setup.board.front_end = (uint8_t)front_end;
        plan.setup.board.lna_pin = PIN(1, 0);
        struct sim *sim = bench_begin(&bench, &plan.setup, "node");
        run_until(sim, 25.5);
        assert_true(bench.frames[1] > 3);
        assert_int_equal(bench.amplified, front_end == FRONT_END_NONE ? 0 : bench.frames[1]);
        assert_false(bench.high[1][PIN(1, 1)]);
        assert_int_equal(bench.rises[1][PIN(1, 4)] >= bench.frames[1],
                         front_end == FRONT_END_CC2591);
        assert_int_equal(bench.rises[1][PIN(1, 0)] >= bench.frames[1],
                         front_end == FRONT_END_CC2592);
        assert_int_equal(bench.high[1][PIN(1, 0)], front_end >= FRONT_END_CC2592);
        sim_destroy(sim);
    }
}

static void pins_show_the_state_each_sfd_and_each_second(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, NODES, 0, "period=5s");
    static struct bench bench;

    (void)state;
    plan.setup.board.led_pin = PIN(1, 0);
    plan.setup.board.leds_active_low = 1;
    plan.setup.board.sfd_pin = PIN(1, 5);
    plan.setup.board.pulse_pin = PIN(0, 6);
    struct sim *sim = bench_begin(&bench, &plan.setup, "node");
    run_until(sim, 5);
    assert_true(bench.high[NODES][PIN(1, 0)]);
    run_until(sim, 60);
    assert_false(bench.high[NODES][PIN(1, 0)]);
    assert_between(bench.sfd_error_ps, -1000, 1000);

    const int before = bench.rises[NODES][PIN(0, 6)];
    for (int second = 61; second <= 120; second++) {
        run_until(sim, second);
        for (int node = 2; node <= NODES; node++)
            assert_between(bench.rose_ps[node][PIN(0, 6)] - bench.rose_ps[1][PIN(0, 6)],
                           -1.5 * PS_PER_US, 1.5 * PS_PER_US);
    }
    assert_int_equal(bench.rises[NODES][PIN(0, 6)] - before, 60);
    sim_destroy(sim);
}

static void the_example_samples_the_same_seconds_on_all_nodes(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, NODES, 0, "period=5s");
    static struct bench bench;

    (void)state;
    plan.setup.board.uart_location = 2;
    plan.setup.board.uart_flow = 1;
    struct sim *sim = bench_begin(&bench, &plan.setup, "thermometer");
    run_until(sim, 70);
    for (int node = 1; node <= NODES; node++) {
        char *line = strstr(bench.text[node], "\n50 ");
        const double sensed_cc = 100 * (WORLD_ROOM_C + sim->motes[node].sensor.offset_c);

        assert_non_null(line);
        assert_near(strtol(line + strlen("\n50 "), &line, 10), sensed_cc, 65);
        assert_between(strtol(line, &line, 10), 30, 5000);
        assert_int_equal(strtol(line, &line, 10), 60);
    }
    sim_destroy(sim);
}

static void settings_reach_the_flash_and_outlast_a_power_cut(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 150, NULL);

    (void)state;
    plan.setup.world.loss = 0;
    chips_load(&plan.setup, "node");
    PLAN_INCIDENTS(plan, {30, INCIDENT_REBOOT, 0, 0}, {30, INCIDENT_REBOOT, 1, 0},
                   {30, INCIDENT_REBOOT, 2, 0});
    struct network *network = network_begin(&plan);
    network_skip(network, 15);
    network_configure(network, ADDRESS_ALL, "profile=pulsesync period=4s probe_interval=2s");

    const struct score score = network_end(network, 70);
    assert_int_equal(score.totals.runs, 2);
    assert_between(score.errors.probes, 30, 35);
    assert_between(score.errors.most_frames_per_hour, 850, 950);
}

static void the_watchdog_brings_back_a_node_that_hangs(void **state)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 100, "period=4s");

    (void)state;
    chips_load(&plan.setup, "node");
    struct network *network = network_begin(&plan);
    network_skip(network, 30);
    chip_stall(emulated_chip(network_mote(network, 2)), 2 * CRYSTAL_HZ);
    network_skip(network, 40);
    assert_int_equal(chip_usage(emulated_chip(network_mote(network, 2))).watchdog_resets, 1);
    assert_between(network_end(network, 60).errors.probes, 3, 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(by_capture_even_at_half_speed),
        cmocka_unit_test(by_interrupt_with_the_papers_tick),
        cmocka_unit_test(with_the_coarsest_tick),
        cmocka_unit_test(the_work_fits_its_budgets),
        cmocka_unit_test(a_stamp_is_dropped_and_not_given_to_another_frame),
        cmocka_unit_test(each_front_end_is_switched_on),
        cmocka_unit_test(pins_show_the_state_each_sfd_and_each_second),
        cmocka_unit_test(the_example_samples_the_same_seconds_on_all_nodes),
        cmocka_unit_test(settings_reach_the_flash_and_outlast_a_power_cut),
        cmocka_unit_test(the_watchdog_brings_back_a_node_that_hangs),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
