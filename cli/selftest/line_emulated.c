#include "cli/selftest/line.h"
#include "sim/sim.h"

#include <stdlib.h>
#include <string.h>

#define STEP_PS PS_PER_MS
#define BOOT_PS (50 * PS_PER_MS)
#define ENUMERATION_PS (250 * PS_PER_MS)

struct emulated_line {
    struct selftest_line line;
    struct sim_setup setup;
    struct sim *sim;
    uint8_t heard[LINE_READ_MAX];
    size_t heard_size;
};

static void hear(void *context, uint16_t mote, const uint8_t *bytes, size_t size)
{
    struct emulated_line *line = context;

    if (mote || line->heard_size + size > sizeof line->heard)
        return;
    memcpy(line->heard + line->heard_size, bytes, size);
    line->heard_size += size;
}

static bool write_sim(struct selftest_line *base, const uint8_t *bytes, size_t size,
                      struct fault *fault)
{
    (void)fault;
    sim_tell_sink(line_emulated_sim(base), bytes, size);
    return true;
}

static bool read_sim(struct selftest_line *base, uint8_t bytes[LINE_READ_MAX], size_t *size,
                     struct fault *fault)
{
    struct emulated_line *line = (struct emulated_line *)base;
    const bool running = sim_run_until(line->sim, line->sim->now_ps + STEP_PS, fault);

    memcpy(bytes, line->heard, line->heard_size);
    *size = line->heard_size;
    line->heard_size = 0;
    return running;
}

static double now_s(const struct selftest_line *base)
{
    return (double)((const struct emulated_line *)base)->sim->now_ps / PS_PER_S;
}

static void close_sim(struct selftest_line *base)
{
    struct emulated_line *line = (struct emulated_line *)base;

    sim_destroy(line->sim);
    topology_destroy(&line->setup.topology);
    free(line);
}

struct selftest_line *line_open_emulated(const struct hex_image *image,
                                         void (*change)(struct sim_setup *setup),
                                         struct fault *fault)
{
    struct emulated_line *line = must_allocate(1, sizeof *line);

    line->line = (struct selftest_line){write_sim, read_sim, now_s, close_sim};
    line->setup = sim_setup_of(TOPOLOGY_STAR, 1);
    line->setup.node_image = line->setup.sink_image = image;
    line->setup.as_built = true;
    if (change)
        change(&line->setup);
    line->sim = sim_create(&line->setup, &(struct sim_observer){.context = line, .serial = hear});
    if (sim_run_until(line->sim, line->setup.sink_chip.usb_host ? ENUMERATION_PS : BOOT_PS, fault))
        return &line->line;
    close_sim(&line->line);
    return NULL;
}

void line_use_sticks(struct sim_setup *setup)
{
    setup->node_chip.usb = setup->sink_chip.usb = setup->sink_chip.usb_host = true;
    setup->node_chip.no_watch_crystal = setup->sink_chip.no_watch_crystal = true;
}

struct sim *line_emulated_sim(struct selftest_line *line)
{
    return ((struct emulated_line *)line)->sim;
}
