/* The first release's images and applications among today's, and the room that each chip has. */
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/support/chips.h"
#include "tests/support/network.h"
#include "tests/support/test.h"

#define NODES 4
#define SETTINGS_TEXT "period=4s probe_interval=2s"
#define LENGTH_S 160
#define SETTLED_S 50

/* Skips the test if the image was not built. */
static const struct hex_image *load(struct hex_image *image, const char *name)
{
    char *path = must_format("%s/%s.hex", getenv("BUILD") ? getenv("BUILD") : "build", name);
    const bool exists = access(path, F_OK) == 0;
    struct fault fault;
    const bool loaded = exists && hex_load(path, image, &fault);

    free(path);
    if (!exists && strncmp(name, "released/", strlen("released/")) == 0)
        skip();
    assert_true(loaded);
    return image;
}

/* `others` has a bit for each mote, from the sink's up, that runs the other image. */
static void run_mixed(const char *node_name, const char *sink_name, unsigned others,
                      uint16_t flash_kb)
{
    static struct hex_image node;
    static struct hex_image sink;
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, NODES, LENGTH_S, SETTINGS_TEXT);

    load(&node, node_name);
    load(&sink, sink_name);
    chips_load(&plan.setup, "node");
    struct network *network = network_begin(&plan);
    for (uint16_t index = 0; index <= NODES; index++) {
        if (!(others >> index & 1))
            continue;
        network_mote(network, index)->image = index ? &node : &sink;
        network_mote(network, index)->chip.flash_kb = flash_kb;
    }

    const struct score score = network_end(network, SETTLED_S);
    const int probes = (LENGTH_S - SETTLED_S) / 2;
    assert_between(score.errors.counted, 0.95 * NODES * probes, NODES * (probes + 1));
    assert_between(score.errors.global_us.mean, 0.05, 0.5);
    assert_between(score.errors.by_hop_us[NODES - 1].mean, 0.01, 0.5);
    assert_int_equal(score.totals.missing, 0);
}

static void released_nodes_relay_between_new_ones(void **state)
{
    (void)state;
    run_mixed("released/build/node", "released/build/sink", 1U << 2 | 1U << 4, 0);
}

static void new_nodes_follow_a_released_root_and_upload_to_a_released_sink(void **state)
{
    (void)state;
    run_mixed("released/build/node", "released/build/sink", 1U << 0 | 1U << 1, 0);
}

static void a_released_sink_takes_relayed_uploads(void **state)
{
    static struct hex_image sink;
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 3, LENGTH_S, SETTINGS_TEXT);

    (void)state;
    PLAN_SINK_HEARS(plan, 1);
    chips_load(&plan.setup, "node");
    plan.setup.sink_image = load(&sink, "released/build/sink");

    const struct score score = network_score(&plan, SETTLED_S);
    assert_between(score.errors.chained, 0.9 * (LENGTH_S - SETTLED_S), LENGTH_S);
    assert_int_equal(score.totals.missing, 0);
}

static void chips_of_64_kb_work_among_larger_ones(void **state)
{
    (void)state;
    run_mixed("node-f64", "sink", 1U << 0 | 1U << 2 | 1U << 3, 64);
}

struct outputs {
    int rises;
    char text[512];
    size_t size;
};

static void see_serial(void *context, uint16_t mote, const uint8_t *bytes, size_t size)
{
    struct outputs *outputs = context;

    if (mote != 2 || outputs->size + size >= sizeof outputs->text)
        return;
    memcpy(outputs->text + outputs->size, bytes, size);
    outputs->size += size;
}

static void see_pin(void *context, uint16_t mote, uint8_t pin, bool high, int64_t time_ps)
{
    (void)time_ps;
    ((struct outputs *)context)->rises += mote == 2 && pin == 0 && high;
}

static struct outputs run_application(const char *name)
{
    struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 2, 0, SETTINGS_TEXT);
    struct outputs outputs = {0};
    struct fault fault;

    chips_load(&plan.setup, name);
    struct sim *sim = sim_create(
        &plan.setup,
        &(struct sim_observer){.context = &outputs, .serial = see_serial, .pin = see_pin});
    if (!sim_run_until(sim, 60 * PS_PER_S, &fault))
        fail_msg("%s", fault.text);
    sim_destroy(sim);
    return outputs;
}

static void the_released_example_builds_and_runs_unchanged(void **state)
{
    const struct outputs outputs = run_application("released_thermometer");

    (void)state;
    assert_non_null(strstr(outputs.text, "\n40 "));
    assert_non_null(strstr(outputs.text, "\n50 "));
}

static void an_application_has_24_kb_of_code_and_its_ram(void **state)
{
    (void)state;
    assert_between(run_application("large_application").rises, 45, 60);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(released_nodes_relay_between_new_ones),
        cmocka_unit_test(new_nodes_follow_a_released_root_and_upload_to_a_released_sink),
        cmocka_unit_test(a_released_sink_takes_relayed_uploads),
        cmocka_unit_test(chips_of_64_kb_work_among_larger_ones),
        cmocka_unit_test(the_released_example_builds_and_runs_unchanged),
        cmocka_unit_test(an_application_has_24_kb_of_code_and_its_ram),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
