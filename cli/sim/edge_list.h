/* A topology from a file: two node numbers a line. */
#ifndef CLI_SIM_EDGE_LIST_H
#define CLI_SIM_EDGE_LIST_H

#include "common/host/fault.h"
#include "sim/world/topology.h"

/* It has as many nodes as the highest number says. On success the caller destroys it. */
bool edge_list_load(const char *path, struct topology *topology, struct fault *fault);

#endif
