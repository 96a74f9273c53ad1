/* Who hears whom, and how well. Nodes are numbered from 1, and the sink is 0. */
#ifndef SIM_WORLD_TOPOLOGY_H
#define SIM_WORLD_TOPOLOGY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* In all but the last, the sink starts in range of every node. */
enum topology_shape {
    TOPOLOGY_STAR, /* one room: all hear all */
    TOPOLOGY_LINE,
    TOPOLOGY_GRID,  /* as square as it can be, with node 1 in a corner and no diagonals */
    TOPOLOGY_EDGES, /* no links between nodes until topology_link() makes them */
    TOPOLOGY_LINKS  /* no links at all, and each may be given its own quality */
};

extern const char *const TOPOLOGY_NAMES[];

#define SIGNAL_UNSTATED 0 /* the link is as strong as those of the other shapes */

/* Of one direction. */
struct link_quality {
    float delivery; /* the share of frames that arrive; 0 is no link */
    int32_t signal_dbm;
};

struct topology {
    enum topology_shape shape;
    uint16_t nodes;
    bool *linked;
    struct link_quality *quality; /* NULL but for TOPOLOGY_LINKS */
};

struct topology topology_create(enum topology_shape shape, uint16_t nodes);
struct topology topology_copy(const struct topology *topology);
void topology_destroy(struct topology *topology);

/* Both ways. A pair that was given a quality gets it back, and any other link is perfect. */
void topology_link(struct topology *topology, uint16_t a, uint16_t b, bool linked);

/* One way, in a topology of TOPOLOGY_LINKS. */
void topology_set_quality(struct topology *topology, uint16_t from, uint16_t to,
                          struct link_quality quality);

/* Leaves the sink in range of these nodes alone. */
void topology_limit_sink(struct topology *topology, const uint16_t *nodes, size_t count);

static inline size_t topology_cell(const struct topology *topology, uint16_t from, uint16_t to)
{
    return from * (topology->nodes + (size_t)1) + to;
}

static inline bool topology_hears(const struct topology *topology, uint16_t from, uint16_t to)
{
    return topology->linked[topology_cell(topology, from, to)];
}

/* Of a link that topology_hears(). */
static inline struct link_quality topology_quality(const struct topology *topology, uint16_t from,
                                                   uint16_t to)
{
    return topology->quality ? topology->quality[topology_cell(topology, from, to)]
                             : (struct link_quality){1, SIGNAL_UNSTATED};
}

#endif
