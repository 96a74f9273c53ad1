#include "sim/sim.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "sim/inputs.h"

#include "sim/motes/emulated.h"

#include "common/host/image_block.h"
#include "sim/stranger.h"

#define IEEE_TEXAS_INSTRUMENTS 0x00124B0000000000
#define BATCH_MASK 0xFFFFFF /* between the maker's three bytes and the index */
#define NODES_ON_WITHIN_S 1.0

enum stream {
    STREAM_BOARD,
    STREAM_CRYSTAL,
    STREAM_RECEPTION,
    STREAM_OWN,
    STREAM_COUNT
};

/* One a mote, far above the others, so that a seed keeps the crystals that it has always had. */
#define SENSOR_STREAMS ((uint64_t)0x7E << 32)
#define WATCH_STREAMS ((uint64_t)0x7F << 32)

#define CRYSTAL_START_LEAST_US 200
#define CRYSTAL_START_MOST_US 1000

struct sim_setup sim_setup_of(enum topology_shape shape, uint16_t nodes)
{
    return (struct sim_setup){.topology = topology_create(shape, nodes),
                              .world = WORLDS[WORLD_INDOOR],
                              .settings = SETTINGS_DEFAULT,
                              .board = BOARD_DEFAULT,
                              .seed = 1};
}

void sim_schedule(struct mote *mote, int64_t time_ps,
                  void (*happen)(struct mote *mote, const void *subject), const void *subject)
{
    event_queue_add(&mote->sim->events, (struct event){time_ps, happen, mote, subject, 0});
}

void sim_power(struct mote *mote, bool on)
{
    if (mote->powered) {
        if (mote->kind->power_off)
            mote->kind->power_off(mote);
        mote_end_frame(mote, mote->sim->now_ps, false);
        mote->powered_ps += mote->sim->now_ps - mote->switched_ps;
    }
    mote->switched_ps = mote->sim->now_ps;
    if (!mote->state) /* it is being flashed */
        image_block_set_token(&mote->board, &mote->settings);
    mote->powered = on;
    mote->boots += on;
    if (!on)
        return;
    mote->kind->power_on(mote);
    inputs_connect(mote);
}

/* Unless an incident has come first. */
static void plug_in(struct mote *mote, const void *subject)
{
    const struct sim_setup *setup = mote->sim->setup;

    (void)subject;
    for (size_t i = 0; i < setup->incident_count; i++)
        if (setup->incidents[i].kind <= INCIDENT_REBOOT &&
            setup->incidents[i].node == mote->index &&
            llround(setup->incidents[i].time_s * PS_PER_S) <= mote->sim->now_ps)
            return;
    sim_power(mote, true);
}

static void spoil_sensors(struct sim *sim, const struct incident *incident)
{
    for (uint16_t index = incident->node; index <= incident->other; index++)
        sim->motes[index].sensor.health =
            incident->kind == INCIDENT_STICK ? SENSOR_STUCK : SENSOR_BROKEN;
}

static void apply_incident(struct mote *mote, const void *subject)
{
    const struct incident *incident = subject;

    if (incident->kind <= INCIDENT_REBOOT)
        sim_power(mote, incident->kind == INCIDENT_REBOOT);
    else if (incident->kind == INCIDENT_STICK || incident->kind == INCIDENT_BREAK)
        spoil_sensors(mote->sim, incident);
    else if (incident->kind == INCIDENT_USB)
        emulated_usb_host(mote, (enum chip_usb_action)incident->other);
    else if (incident->kind == INCIDENT_FORGE || incident->kind == INCIDENT_REPLAY)
        stranger_start(mote, incident->kind == INCIDENT_FORGE ? STRANGER_FORGES : STRANGER_REPLAYS);
    else
        topology_link(&mote->sim->air.topology, incident->node, incident->other,
                      incident->kind == INCIDENT_JOIN);
}

/* Whether the nodes find their own neighbours, and tell the PC of them. */
static bool is_field_network(const struct mote *mote, const struct topology *topology)
{
    bool all_in_range = true;

    for (uint16_t id = 1; id <= topology->nodes; id++)
        all_in_range &= topology_hears(topology, 0, id);
    return topology->shape == TOPOLOGY_LINKS ||
           (!all_in_range && mote->settings.value[SETTING_DELAY_NS] == DELAY_MEASURED);
}

/* The setting tells the PC the real adjacency, as it would on a desk. */
static void name_neighbours(struct mote *mote, const struct topology *topology)
{
    uint16_t ids[NEIGHBOURS_MAX] = {0};
    int count = 0;

    if (!mote->index || topology->shape == TOPOLOGY_STAR || is_field_network(mote, topology) ||
        mote->settings.value[SETTING_NEIGHBOUR])
        return;
    for (uint16_t id = 1; id <= topology->nodes; id++) {
        if (!topology_hears(topology, mote->index, id))
            continue;
        if (count == NEIGHBOURS_MAX)
            return;
        ids[count++] = id;
    }
    memcpy(&mote->settings.value[SETTING_NEIGHBOUR], ids, sizeof ids);
}

/* The root comes last, at any phase of the probes, which would otherwise favour some periods. */
static double plug_in_time_s(const struct mote *mote, struct rng *rng)
{
    if (!mote->index || mote->sim->setup->as_built)
        return 0;
    if (mote->index != mote->settings.value[SETTING_ROOT])
        return rng_uniform(rng, 0, NODES_ON_WITHIN_S);
    return rng_uniform(rng, 0, fmin(mote->settings.value[SETTING_PROBE_S], 10));
}

static void fit_for_sleep(struct mote *mote)
{
    const struct sim_setup *setup = mote->sim->setup;
    struct rng rng = rng_seeded(setup->seed, WATCH_STREAMS + mote->index);
    const double start_us = rng_uniform(&rng, CRYSTAL_START_LEAST_US, CRYSTAL_START_MOST_US);

    if (!mote->chip.crystal_start_us && !setup->as_built)
        mote->chip.crystal_start_us = (uint16_t)start_us;
    if (mote->index <= NODES_MAX && setup->no_watch_crystal[mote->index])
        mote->chip.no_watch_crystal = true;
    watch_crystal_init(&mote->watch, mote->crystal.climate, rng);
}

/* A sink has no use for the later settings, so an older image is flashed without them. */
static void fit_sink_settings(struct mote *sink)
{
    struct image_block block;
    struct fault no_block;

    if (!sink->image || !image_block_read(sink->image, &block, &no_block))
        return;
    for (int key = block.setting_count; key < SETTING_COUNT; key++)
        sink->settings.value[key] = ((struct settings)SETTINGS_DEFAULT).value[key];
}

static void build_mote(struct sim *sim, uint16_t index)
{
    const struct sim_setup *setup = sim->setup;
    const uint64_t streams = (uint64_t)index * STREAM_COUNT;
    struct rng rng = rng_seeded(setup->seed, streams + STREAM_BOARD);
    struct mote *mote = &sim->motes[index];

    *mote = (struct mote){.sim = sim,
                          .kind = setup->node_image ? &EMULATED_MOTE : &NATIVE_MOTE,
                          .index = index,
                          .board = setup->board,
                          .key = setup->key,
                          .settings = setup->settings,
                          .image = index ? setup->node_image : setup->sink_image,
                          .chip = index ? setup->node_chip : setup->sink_chip,
                          .reception = rng_seeded(setup->seed, streams + STREAM_RECEPTION),
                          .own = rng_seeded(setup->seed, streams + STREAM_OWN),
                          .wake_ps = INT64_MAX};
    if (!index && setup->sink_block) {
        mote->board = setup->sink_block->board;
        mote->settings = setup->sink_block->settings;
    }
    if (!index && setup->sink_board) {
        mote->board = *setup->sink_board;
        mote->chip.usb = mote->chip.usb_host = mote->board.usb_vendor;
    }
    mote->board.id = index;
    if (setup->signals.gps_node && index != setup->signals.gps_node)
        mote->board.pps_pin = PIN_NONE;
    if (!index)
        fit_sink_settings(mote);
    mote->chip.cycle_factor = setup->cycle_factor;
    mote->ieee_address = IEEE_TEXAS_INSTRUMENTS | (rng_next(&rng) & 0xFFFF0000) | index;
    mote->ieee_address ^= (uint64_t)(setup->batch & BATCH_MASK) << 16;
    mote->delay_us =
        setup->world.delay_us + rng_uniform(&rng, -1, 1) * setup->world.delay_spread_us;
    mote->signal_dbm = (int8_t)(index ? rng_uniform(&rng, -70, -45) : 0);
    name_neighbours(mote, &setup->topology);
    mote->sensor = sensor_create(rng_seeded(setup->seed, SENSOR_STREAMS + index));
    crystal_init(&mote->crystal, climate_of(&setup->world, &setup->weather, index),
                 rng_seeded(setup->seed, streams + STREAM_CRYSTAL));
    fit_for_sleep(mote);
    sim_schedule(mote, llround(plug_in_time_s(mote, &rng) * PS_PER_S), plug_in, NULL);
    inputs_schedule(mote);
}

struct sim *sim_create(const struct sim_setup *setup, const struct sim_observer *observer)
{
    struct sim *sim = must_allocate(1, sizeof *sim);

    sim->setup = setup;
    sim->observer = *observer;
    sim->air.topology = topology_copy(&setup->topology);
    sim->air.seed = setup->seed;
    sim->motes = must_allocate(setup->topology.nodes + 1U, sizeof *sim->motes);
    for (uint16_t index = 0; index <= setup->topology.nodes; index++)
        build_mote(sim, index);
    for (size_t i = 0; i < setup->incident_count; i++)
        sim_schedule(&sim->motes[setup->incidents[i].node],
                     llround(setup->incidents[i].time_s * PS_PER_S), apply_incident,
                     &setup->incidents[i]);
    return sim;
}

void sim_destroy(struct sim *sim)
{
    for (uint16_t index = 0; index <= sim->air.topology.nodes; index++)
        if (sim->motes[index].state)
            sim->motes[index].kind->destroy(&sim->motes[index]);
    strangers_destroy(sim);
    topology_destroy(&sim->air.topology);
    event_queue_free(&sim->events);
    free(sim->to_sink);
    free(sim->motes);
    free(sim);
}

bool sim_run_until(struct sim *sim, int64_t time_ps, struct fault *fault)
{
    struct event event;

    while (!sim->failed && event_queue_take(&sim->events, time_ps, &event)) {
        sim->now_ps = event.time_ps;
        event.happen(event.mote, event.subject);
    }
    if (sim->failed)
        return FAIL(fault, "%s", sim->fault.text);
    sim->now_ps = time_ps;
    return true;
}

static void carry_byte(struct mote *sink, const void *subject)
{
    struct sim *sim = sink->sim;

    (void)subject;
    if (!sink->powered || sim->to_sink_sent == sim->to_sink_size) {
        sim->to_sink_size = 0;
        sim->to_sink_sent = 0;
        return;
    }
    const int64_t byte_ps = sink->kind->serial_in(sink, sim->to_sink[sim->to_sink_sent++]);
    sim_schedule(sink, sim->now_ps + byte_ps, carry_byte, NULL);
}

void sim_tell_sink(struct sim *sim, const uint8_t *bytes, size_t size)
{
    if (!size)
        return;
    if (!sim->to_sink_size)
        sim_schedule(sim->motes, sim->now_ps, carry_byte, NULL);
    sim->to_sink = must_resize(sim->to_sink, sim->to_sink_size + size, 1);
    memcpy(sim->to_sink + sim->to_sink_size, bytes, size);
    sim->to_sink_size += size;
}
