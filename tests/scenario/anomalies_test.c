/* What working nodes count, and that no wild stamp gets past them. */
#include <stdlib.h>

#include "cli/results/results.h"
#include "daemon/store/anomalies.h"
#include "sim/motes/emulated.h"
#include "sim/stranger.h"
#include "tests/support/chips.h"
#include "tests/support/defects.h"
#include "tests/support/network.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

/* As `motesync nodes` gives it. */
static double counted_by_node_2(struct network *network, const char *key)
{
    struct store *store = network_store(network);
    cJSON *nodes = cJSON_CreateArray();
    struct fault fault;
    struct run run;

    assert_true(store_load_run(store, 0, &run, &fault));
    results_nodes(nodes, store, &run);
    const double count = strtod(json_at(cJSON_GetArrayItem(nodes, 1), key)->valuestring, NULL);
    cJSON_Delete(nodes);
    store_free_run(&run);
    return count;
}

static void images_count_a_chips_faults_and_keep_time(void **state)
{
    static const struct {
        enum defect defect;
        const char *key;
    } CASES[] = {{DEFECT_MISREADS_FIFO, "fifo_faults"},
                 {DEFECT_CAPTURE_CARRIES_EARLY, "capture_slips"},
                 {DEFECT_CAPTURE_CARRIES_LATE, "lost_stamps"}};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 300, "period=2s probe_interval=1s");

        chips_load(&plan.setup, "node");
        struct network *network = network_begin(&plan);
        network_skip(network, 2);
        defect_inject(emulated_chip(network_mote(network, 2)), CASES[i].defect);
        network_skip(network, 300);
        assert_between(counted_by_node_2(network, CASES[i].key), 1, 500);
        assert_between(counted_by_node_2(network, "wild_stamps"), 0, 0);

        const struct score score = network_end(network, 30);
        assert_between(score.errors.probes, 240, 271);
        assert_between(score.errors.global_us.max, 0, 1);
    }
}

/* A frame that a node never heard reaches it seconds late, as from a FIFO that had kept it. */
static void deliver_late(struct network *network, uint16_t sender, uint8_t type, double *time_s)
{
    struct topology *topology = &network_mote(network, 2)->sim->air.topology;
    const int64_t before_ps = network_last_frame(network, sender, type)->start_ps;

    topology_link(topology, sender, 2, false);
    while (network_last_frame(network, sender, type)->start_ps == before_ps)
        network_skip(network, *time_s += 0.5);
    network_skip(network, *time_s += 0.1);

    const struct recording recording = recording_of(network_last_frame(network, sender, type));
    network_skip(network, *time_s += 2.3);
    topology_link(topology, sender, 2, true);
    stranger_transmit(network_mote(network, 2), &recording);
    network_skip(network, *time_s += 100);
}

static void a_stamp_that_is_seconds_off_is_counted_and_left_out(void **state)
{
    static const char *const PROFILES[] = {"profile=precise", "profile=pulsesync",
                                           "profile=mle period=30s"};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(PROFILES); i++) {
        struct testbed_plan plan = plan_of(TOPOLOGY_STAR, 2, 1000, PROFILES[i]);
        double time_s = 500;

        plan.setup.world.loss = 0;
        struct network *network = network_begin(&plan);
        network_skip(network, time_s);
        deliver_late(network, 1, RADIO_SYNC, &time_s);
        assert_between(counted_by_node_2(network, "wild_stamps"), 1, 1);
        deliver_late(network, 0, RADIO_PROBE, &time_s);
        assert_between(counted_by_node_2(network, "wild_stamps"), 2, 2);

        const struct score score = network_end(network, 400);
        assert_between(score.errors.global_us.max, 0, 20);
        assert_between(score.truth.global_us.max, 0, 20);
        assert_int_equal(score.errors.left_out, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(images_count_a_chips_faults_and_keep_time),
        cmocka_unit_test(a_stamp_that_is_seconds_off_is_counted_and_left_out),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
