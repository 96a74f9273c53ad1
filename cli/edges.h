/* A topology from a file: two node numbers a line. */
#ifndef CLI_EDGES_H
#define CLI_EDGES_H

#include "common/host/fault.h"
#include "sim/topology.h"

/* It has as many nodes as the highest number says. On success the caller destroys it. */
bool edges_load(const char *path, struct topology *topology, struct fault *fault);

#endif
