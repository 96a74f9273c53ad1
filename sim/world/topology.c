#include "sim/world/topology.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/host/fault.h"

const char *const TOPOLOGY_NAMES[] = {"star", "line", "grid", "edges", "links"};

static size_t cells(uint16_t nodes)
{
    return (size_t)(nodes + 1) * (size_t)(nodes + 1);
}

/* For a < b. */
static bool adjacent(enum topology_shape shape, int width, int a, int b)
{
    if (!a || shape == TOPOLOGY_STAR)
        return true;
    if (shape == TOPOLOGY_LINE)
        return b == a + 1;
    return shape == TOPOLOGY_GRID && (b == a + width || (b == a + 1 && a % width));
}

struct topology topology_create(enum topology_shape shape, uint16_t nodes)
{
    struct topology topology = {shape, nodes, must_allocate(cells(nodes), sizeof(bool)), NULL};
    const int width = (int)ceil(sqrt(nodes));

    if (shape == TOPOLOGY_LINKS) {
        topology.quality = must_allocate(cells(nodes), sizeof *topology.quality);
        return topology;
    }
    for (uint16_t b = 1; b <= nodes; b++)
        for (uint16_t a = 0; a < b; a++)
            topology_link(&topology, a, b, adjacent(shape, width, a, b));
    return topology;
}

struct topology topology_copy(const struct topology *topology)
{
    struct topology copy = topology_create(topology->shape, topology->nodes);

    memcpy(copy.linked, topology->linked, cells(topology->nodes) * sizeof(bool));
    if (copy.quality)
        memcpy(copy.quality, topology->quality, cells(topology->nodes) * sizeof *copy.quality);
    return copy;
}

void topology_destroy(struct topology *topology)
{
    free(topology->linked);
    free(topology->quality);
    topology->linked = NULL;
    topology->quality = NULL;
}

void topology_link(struct topology *topology, uint16_t a, uint16_t b, bool linked)
{
    const size_t there = topology_cell(topology, a, b);
    const size_t back = topology_cell(topology, b, a);
    struct link_quality *quality = topology->quality;

    if (linked && quality && quality[there].delivery == 0 && quality[back].delivery == 0)
        quality[there] = quality[back] = (struct link_quality){1, SIGNAL_UNSTATED};
    topology->linked[there] = linked && (!quality || quality[there].delivery > 0);
    topology->linked[back] = linked && (!quality || quality[back].delivery > 0);
}

void topology_set_quality(struct topology *topology, uint16_t from, uint16_t to,
                          struct link_quality quality)
{
    topology->quality[topology_cell(topology, from, to)] = quality;
    topology->linked[topology_cell(topology, from, to)] = quality.delivery > 0;
}

void topology_limit_sink(struct topology *topology, const uint16_t *nodes, size_t count)
{
    for (uint16_t node = 1; node <= topology->nodes; node++)
        topology_link(topology, 0, node, false);
    for (size_t i = 0; i < count; i++)
        topology_link(topology, 0, nodes[i], true);
}
