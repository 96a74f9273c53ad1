#include "tests/support/chips.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/motes/emulated.h"

#define ALL_ON_S 12
#define CYCLES_PER_US 32.0

enum timed {
    TO_NETWORK,
    TO_LOCAL,
    NOW,
    ROUND,
    TIMED_COUNT
};

static const char *const SYMBOLS[TIMED_COUNT] = {"nettime_from_local", "servo_to_local",
                                                 "nettime_now", "flood_serve"};

static _Noreturn void give_up(const char *why)
{
    fprintf(stderr, "%s\n", why);
    exit(EXIT_FAILURE);
}

static char *built(const char *name, const char *ending)
{
    return must_format("%s/%s%s", getenv("BUILD") ? getenv("BUILD") : "build", name, ending);
}

static void load(const char *name, struct hex_image *image)
{
    char *path = built(name, ".hex");
    struct fault fault;

    if (!hex_load(path, image, &fault))
        give_up(fault.text);
    free(path);
}

void chips_load(struct sim_setup *setup, const char *node_image)
{
    static struct hex_image node;
    static struct hex_image sink;

    load(node_image, &node);
    load("sink", &sink);
    setup->node_image = &node;
    setup->sink_image = &sink;
}

static void find_functions(struct chip_timing *timings)
{
    char *path = built("thermometer", ".hex");
    struct link_map *map = link_map_beside(path);

    for (int i = 0; i < TIMED_COUNT; i++)
        if (!link_map_address(map, SYMBOLS[i], &timings[i].address))
            give_up("a timed function is not in the linker's map");
    link_map_destroy(map);
    free(path);
}

static void run_for(struct testbed *testbed, double span_s)
{
    const uint8_t *bytes;
    struct fault fault;
    size_t size;

    if (!testbed_step(testbed, llround(span_s * PS_PER_S), &bytes, &size, &fault))
        give_up(fault.text);
}

static void add_usage(struct chip_costs *costs, const struct mote *mote, double duration_s)
{
    const struct chip_usage usage = chip_usage(emulated_chip(mote));

    if (UINT8_MAX - usage.highest_sp < costs->stack_spare)
        costs->stack_spare = UINT8_MAX - usage.highest_sp;
    if (mote->index)
        costs->busy_share =
            fmax(costs->busy_share, (double)usage.busy_cycles / CRYSTAL_HZ / duration_s);
    costs->watchdog_resets += usage.watchdog_resets;
}

struct chip_costs chips_measure(struct testbed_plan plan)
{
    struct chip_timing timings[TIMED_COUNT] = {0};
    struct chip_costs costs = {.stack_spare = UINT8_MAX};

    chips_load(&plan.setup, "thermometer");
    struct testbed *testbed = testbed_create(&plan, 0);
    struct sim *sim = testbed_sim(testbed);
    find_functions(timings);

    run_for(testbed, ALL_ON_S);
    for (uint16_t node = 1; node <= plan.setup.topology.nodes; node++)
        chip_time_calls(emulated_chip(&sim->motes[node]), timings, TIMED_COUNT);
    run_for(testbed, plan.duration_s);
    for (uint16_t index = 0; index <= plan.setup.topology.nodes; index++)
        add_usage(&costs, &sim->motes[index], plan.duration_s);
    testbed_destroy(testbed);

    for (int i = 0; i < TIMED_COUNT; i++)
        if (!timings[i].calls)
            give_up("a timed function was never called");
    costs.to_network_us = (double)timings[TO_NETWORK].longest_cycles / CYCLES_PER_US;
    costs.to_local_us = (double)timings[TO_LOCAL].longest_cycles / CYCLES_PER_US;
    costs.now_us = (double)timings[NOW].longest_cycles / CYCLES_PER_US;
    costs.round_ms = (double)timings[ROUND].longest_cycles / CYCLES_PER_US / 1000;
    return costs;
}
