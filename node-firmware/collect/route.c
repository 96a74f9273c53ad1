#include "node-firmware/collect/route.h"

#include "common/bytes.h"
#include "common/station.h"
#include "node-firmware/link/neighbours.h"

#define STALE_AGE 3 /* beacons sent since a probe last came down the route, counting its own */
#define STALE_AGE_BESIDE_SINK                                                               \
    5                      /* where a lost probe is the likelier cause, and no detour helps \
                            */
#define COST_LIMIT 0x7000U /* leaves room for sums */
#define GAIN_LEAST (COST_ONE * 3 / 4)

static MODULE_STATE struct {
    struct route_advert via; /* the next hop's own */
    uint16_t next_hop;
    uint16_t least_cost; /* given out for this probe; a descendant has a higher one */
    uint32_t session;
    uint32_t old_session;
    uint8_t age;
} route;

static bool is_stale(void)
{
    return route.age >= (route.next_hop == ADDRESS_SINK ? STALE_AGE_BESIDE_SINK : STALE_AGE);
}

static void set_next_hop(uint16_t node)
{
    route.next_hop = node;
    neighbours_keep(node);
}

void route_start(void)
{
    set_next_hop(NO_ROUTE);
}

static uint16_t cost_via(uint16_t node, const struct route_advert XDATA *advert)
{
    return (uint16_t)narrow_min((uint32_t)advert->cost + neighbours_cost(node), COST_LIMIT);
}

/* A change has the nodes behind this one send again, so it must be worth that. */
static bool is_better(uint16_t cost)
{
    const uint16_t present = cost_via(route.next_hop, &route.via);

    return route.next_hop == NO_ROUTE || (uint32_t)cost + GAIN_LEAST + present / 16 < present;
}

static bool is_usable(const struct route_advert XDATA *advert)
{
    return advert->next_hop != NO_ROUTE && advert->next_hop != BOARD.id &&
           advert->hops < NO_SINK_HOPS - 1;
}

bool route_could_gain(const struct route_advert XDATA *advert)
{
    return is_usable(advert) && (is_stale() || is_better(advert->cost + COST_ONE));
}

static bool is_newer(uint16_t from, uint32_t session, const struct route_advert XDATA *advert)
{
    if (session == route.session)
        return advert->probe_s > route.via.probe_s;
    /* Neighbours may speak of the old session for a while yet. */
    return session != route.old_session || from == ADDRESS_SINK || is_stale();
}

static bool should_move(uint16_t from, uint32_t session, const struct route_advert XDATA *advert)
{
    if (is_newer(from, session, advert))
        return is_stale() || is_better(cost_via(from, advert));
    return session == route.session && advert->probe_s == route.via.probe_s &&
           advert->cost < route.least_cost && is_better(cost_via(from, advert));
}

bool route_consider(uint16_t from, uint32_t session, const struct route_advert XDATA *advert)
{
    if (!is_usable(advert)) {
        if (from == route.next_hop)
            set_next_hop(NO_ROUTE);
        return false;
    }
    if (from != route.next_hop && !should_move(from, session, advert))
        return false;
    if (is_newer(from, session, advert)) {
        route.age = 0;
        route.least_cost = UINT16_MAX;
    }
    if (session != route.session) {
        route.old_session = route.session;
        route.session = session;
    }
    set_next_hop(from);
    bytes_copy(&route.via, advert, sizeof *advert);
    return true;
}

void route_age(bool delivering)
{
    if (delivering)
        route.age = route.age ? 1 : 0;
    if (!is_stale())
        route.age++;
}

uint16_t route_next_hop(void)
{
    return route.next_hop;
}

void route_fill(struct route_advert XDATA *advert)
{
    advert->probe_s = route.via.probe_s;
    advert->next_hop = route.next_hop;
    advert->cost = cost_via(route.next_hop, &route.via);
    if (advert->cost < route.least_cost)
        route.least_cost = advert->cost;
    advert->hops = (uint8_t)(route.next_hop == NO_ROUTE ? NO_SINK_HOPS : route.via.hops + 1U);
}

bool route_is_alive(void)
{
    return route.next_hop != NO_ROUTE && !is_stale();
}
