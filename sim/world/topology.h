/* Who hears whom. Nodes are numbered from 1; the sink is 0, and hears and reaches them all. */
#ifndef SIM_WORLD_TOPOLOGY_H
#define SIM_WORLD_TOPOLOGY_H

#include <stdbool.h>
#include <stdint.h>

enum topology_shape {
    TOPOLOGY_STAR, /* one room: all hear all */
    TOPOLOGY_LINE,
    TOPOLOGY_GRID, /* as square as it can be, with node 1 in a corner and no diagonals */
    TOPOLOGY_EDGES /* no links until topology_link() makes them */
};

extern const char *const TOPOLOGY_NAMES[];

struct topology {
    enum topology_shape shape;
    uint16_t nodes;
    bool *linked;
};

struct topology topology_create(enum topology_shape shape, uint16_t nodes);
struct topology topology_copy(const struct topology *topology);
void topology_destroy(struct topology *topology);

/* Both ways. */
void topology_link(struct topology *topology, uint16_t a, uint16_t b, bool linked);

static inline bool topology_hears(const struct topology *topology, uint16_t a, uint16_t b)
{
    return topology->linked[a * (topology->nodes + 1) + b];
}

#endif
