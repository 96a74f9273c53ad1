#include "sim/world/topology.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/host/fault.h"

const char *const TOPOLOGY_NAMES[] = {"star", "line", "grid", "edges"};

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
    struct topology topology = {shape, nodes, must_allocate(cells(nodes), sizeof(bool))};
    const int width = (int)ceil(sqrt(nodes));

    for (uint16_t b = 1; b <= nodes; b++)
        for (uint16_t a = 0; a < b; a++)
            topology_link(&topology, a, b, adjacent(shape, width, a, b));
    return topology;
}

struct topology topology_copy(const struct topology *topology)
{
    struct topology copy = topology_create(topology->shape, topology->nodes);

    memcpy(copy.linked, topology->linked, cells(topology->nodes) * sizeof(bool));
    return copy;
}

void topology_destroy(struct topology *topology)
{
    free(topology->linked);
    topology->linked = NULL;
}

void topology_link(struct topology *topology, uint16_t a, uint16_t b, bool linked)
{
    topology->linked[a * (topology->nodes + 1) + b] = linked;
    topology->linked[b * (topology->nodes + 1) + a] = linked;
}
