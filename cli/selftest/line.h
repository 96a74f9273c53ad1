/* The serial line to the board under test: a real port, or an emulated pair of boards. */
#ifndef CLI_SELFTEST_LINE_H
#define CLI_SELFTEST_LINE_H

#include "common/host/fault.h"
#include "daemon/serial/port.h"

#define LINE_READ_MAX 512

struct selftest_line {
    bool (*write)(struct selftest_line *line, const uint8_t *bytes, size_t size,
                  struct fault *fault);
    /* Waits a little for bytes, and may return with none. */
    bool (*read)(struct selftest_line *line, uint8_t bytes[LINE_READ_MAX], size_t *size,
                 struct fault *fault);
    double (*now_s)(const struct selftest_line *line); /* as the boards live it */
    void (*close)(struct selftest_line *line);         /* frees it too */
};

struct selftest_line *line_open_port(const struct port_setup *setup, struct fault *fault);

struct hex_image;
struct sim;
struct sim_setup;

/*
 * Two chips in the `indoor` world, just started; `change`, unless NULL, alters that first. The
 * image must outlive the line.
 */
struct selftest_line *line_open_emulated(const struct hex_image *image,
                                         void (*change)(struct sim_setup *setup),
                                         struct fault *fault);
/* A `change`: both are CC2531 sticks, and the one under test is plugged into the PC. */
void line_use_sticks(struct sim_setup *setup);
/* The board under test is mote 0, and its partner mote 1. */
struct sim *line_emulated_sim(struct selftest_line *line);

#endif
