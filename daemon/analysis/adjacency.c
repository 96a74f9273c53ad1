#include "daemon/analysis/adjacency.h"

#include <stdlib.h>

#define ROUTE_SLOTS 509 /* streams that share a slot take turns in it */

struct known_route {
    int64_t session, stream, until_s;
    struct route route;
};

struct adjacency {
    struct store *store;
    int64_t session, time_s;
    struct neighbour_list *lists;
    size_t list_count, lists_applied;
    uint32_t list_of[UINT16_MAX + 1]; /* by node: an index plus one, or 0 */
    bool has_routes;
    struct known_route routes[ROUTE_SLOTS];
};

struct adjacency *adjacency_create(struct store *store)
{
    struct adjacency *adjacency = must_allocate(1, sizeof *adjacency);

    adjacency->store = store;
    return adjacency;
}

void adjacency_destroy(struct adjacency *adjacency)
{
    free(adjacency->lists);
    free(adjacency);
}

void adjacency_seek(struct adjacency *adjacency, int64_t session, int64_t time_s)
{
    if (session != adjacency->session || time_s < adjacency->time_s)
        while (adjacency->lists_applied)
            adjacency->list_of[adjacency->lists[--adjacency->lists_applied].node] = 0;
    if (session != adjacency->session) {
        free(adjacency->lists);
        adjacency->lists = store_neighbour_lists(adjacency->store, session, &adjacency->list_count);
        adjacency->has_routes = store_has_routes(adjacency->store, session);
    }
    adjacency->session = session;
    adjacency->time_s = time_s;
    while (adjacency->lists_applied < adjacency->list_count) {
        const struct neighbour_list *list = &adjacency->lists[adjacency->lists_applied];

        if (list->time_s > time_s)
            break;
        adjacency->list_of[list->node] = (uint32_t)++adjacency->lists_applied;
    }
}

static const struct route *route_of(struct adjacency *adjacency, int64_t stream)
{
    struct known_route *known = &adjacency->routes[stream % ROUTE_SLOTS];

    if (known->session != adjacency->session || known->stream != stream ||
        adjacency->time_s < known->route.time_s || adjacency->time_s >= known->until_s) {
        known->session = adjacency->session;
        known->stream = stream;
        known->until_s = store_route_at(adjacency->store, adjacency->session, stream,
                                        adjacency->time_s, &known->route);
    }
    return &known->route;
}

size_t adjacency_list(struct adjacency *adjacency, const struct sample *sample,
                      uint16_t ids[ADJACENT_MAX])
{
    const uint32_t list = adjacency->list_of[sample->node];
    size_t count = 0;

    for (int i = 0; list && i < NEIGHBOURS_MAX; i++) {
        const uint16_t id = adjacency->lists[list - 1].ids[i];

        if (id && id != sample->node)
            ids[count++] = id;
    }
    if (count)
        return count;
    if (sample->parent)
        ids[count++] = sample->parent;

    const struct route *route = adjacency->has_routes ? route_of(adjacency, sample->stream) : NULL;
    for (size_t i = 0; route && i < route->link_count; i++)
        if (route->links[i].node && route->links[i].heard >= ADJACENT_HEARD_LEAST)
            ids[count++] = route->links[i].node;
    return count;
}
