/* The flags of `motesync sim`, checked and turned into a plan. */
#ifndef CLI_COMMANDS_SIM_OPTIONS_H
#define CLI_COMMANDS_SIM_OPTIONS_H

#include "common/host/options.h"
#include "sim/output/testbed.h"

struct sim_options {
    const char *db, *pty, *capture; /* exactly one is set */
    const char *pcap;               /* or NULL */
    double speed;                   /* 0 for max */
    struct testbed_plan plan;
    struct incident incidents[OPTIONS_LIST_MAX];
    struct board sink_board;
    struct hex_image node_image, sink_image;
    struct image_block sink_block;
    struct link_map *node_map, *sink_map; /* or NULL; the caller destroys them */
};

/*
 * Ends the process on bad usage; false if a file cannot be read. The caller frees the topology and
 * the weather.
 */
bool sim_options_read(struct sim_options *request, int argc, char **argv, struct fault *fault);

#endif
