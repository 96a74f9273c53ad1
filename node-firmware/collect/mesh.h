/*
 * A node's part in the mesh: it finds a way to the sink, and relays probes, uploads and configs for
 * the nodes behind it. With the paper's profiles it stays silent until some node needs that.
 */
#ifndef NODE_FIRMWARE_COLLECT_MESH_H
#define NODE_FIRMWARE_COLLECT_MESH_H

#include "common/hal.h"

void mesh_start(void);

/* Takes a probe, a beacon, an advert, an upload or a config. Returns false for a config that should
 * not count, or not yet.
 */
bool mesh_take_frame(const struct hal_frame XDATA *frame);

bool mesh_serve(void);

/* Has records go at once for the next few probes, where they would have waited for a turn. */
void mesh_hurry(void);

#endif
