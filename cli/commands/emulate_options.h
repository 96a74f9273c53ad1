/* The flags of `motesync emulate`, checked and turned into a plan. */
#ifndef CLI_COMMANDS_EMULATE_OPTIONS_H
#define CLI_COMMANDS_EMULATE_OPTIONS_H

#include "common/host/options.h"
#include "sim/output/emulation.h"

extern const char *const EMULATE_KIND_NAMES[]; /* by enum emulation_kind */

struct emulate_options {
    const char *uart_out, *pcap; /* or NULL */
    int format;
    bool shown[EMULATION_KINDS];
    struct emulation_plan plan;
    struct emulation_input inputs[2 * OPTIONS_LIST_MAX];
    struct hex_image *images;
    struct link_map *maps[EMULATION_CHIPS_MAX];
};

/* Starts zeroed, but for the plan's `stop`. Ends the process on bad usage; false if an image cannot
 * be read. */
bool emulate_options_read(struct emulate_options *request, int argc, char **argv,
                          struct fault *fault);
void emulate_options_free(struct emulate_options *request);

#endif
