/* The flags of `motesync sim`, checked and turned into a plan. */
#ifndef CLI_SIM_REQUEST_H
#define CLI_SIM_REQUEST_H

#include "common/host/options.h"
#include "sim/testbed.h"

struct sim_request {
    const char *db, *pty, *capture; /* exactly one is set */
    double speed;                   /* 0 for max */
    struct testbed_plan plan;
    struct incident incidents[OPTIONS_LIST_MAX];
    struct hex_image node_image, sink_image;
};

/* Ends the process on bad usage; false if a file cannot be read. The caller frees the topology. */
bool sim_request_read(struct sim_request *request, int argc, char **argv, struct fault *fault);

#endif
