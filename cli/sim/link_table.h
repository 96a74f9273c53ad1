/* A topology from measured links: from,to,delivery[,signal_dbm], a row for each direction. */
#ifndef CLI_SIM_LINK_TABLE_H
#define CLI_SIM_LINK_TABLE_H

#include "common/host/fault.h"
#include "sim/world/topology.h"

/* Node 0 is the sink, and the highest number is the last node. The caller destroys the result. */
bool link_table_load(const char *path, struct topology *topology, struct fault *fault);

#endif
