#include "node-firmware/collect/mesh.h"

#include "common/bytes.h"
#include "common/mac.h"
#include "common/station.h"
#include "node-firmware/collect/beacon.h"
#include "node-firmware/collect/beacon_stamps.h"
#include "node-firmware/collect/config_relay.h"
#include "node-firmware/collect/health.h"
#include "node-firmware/collect/queue.h"
#include "node-firmware/collect/recorder.h"
#include "node-firmware/collect/relay.h"
#include "node-firmware/collect/rendezvous.h"
#include "node-firmware/collect/route.h"
#include "node-firmware/collect/uploader.h"
#include "node-firmware/link/duty.h"
#include "node-firmware/link/neighbours.h"
#include "node-firmware/link/schedule.h"
#include "node-firmware/sync/flood_windows.h"

/* In intervals between probes. */
#define MEMORY 6 /* of a child, a probe, or a node that needs the mesh */
#define ROUTE_RECORD_EVERY 30
#define ROUTE_RECORD_EVERY_ASLEEP 120 /* periods */
#define ROUTE_RECORD_AFTER_CHANGE 3

static MODULE_STATE struct {
    /* Intervals left. */
    uint8_t has_children;
    uint8_t hears_sink;
    uint8_t is_needed;
    uint8_t is_busy;
    uint8_t until_route_record;

    uint16_t next_hop;  /* at the last interval */
    uint8_t flood_pair; /* likewise */
    uint8_t safe;       /* the uploader's count then */
} mesh;

void mesh_start(void)
{
    route_start();
    beacon_start();
    health_start();
    mesh.hears_sink = MEMORY;
    mesh.next_hop = NO_ROUTE;
    mesh.until_route_record = ROUTE_RECORD_EVERY;
}

static uint8_t role(void)
{
    if (mesh.has_children || (route_next_hop() != ADDRESS_SINK && route_next_hop() != NO_ROUTE))
        return BEACON_STAMPED;
    return schedule_is_on() || mesh.is_needed || !mesh.hears_sink ? BEACON_UNHURRIED
                                                                  : BEACON_SILENT;
}

/* One turn a probe is too little for a node that senses much. */
static void choose_way_of_sending(void)
{
    uploader_use_turns(route_next_hop() == ADDRESS_SINK && !mesh.has_children &&
                       !duty_is_cycling() && !relay_has_waiting() && !mesh.is_busy);
}

void mesh_hurry(void)
{
    mesh.is_busy = MEMORY;
    choose_way_of_sending();
}

/* Returns whether the sender is the next hop. */
static bool take_advert(struct neighbour_news XDATA *news, uint32_t session,
                        const struct route_advert XDATA *advert,
                        const struct custody XDATA *custody)
{
    news->wanted = route_could_gain(advert);
    neighbours_note_heard(news);

    const bool is_next_hop = route_consider(news->node, session, advert);
    if (is_next_hop || route_next_hop() == NO_ROUTE)
        uploader_follow(route_next_hop(), custody);
    choose_way_of_sending();
    return is_next_hop;
}

/* To the routes, the sink is a neighbour that is at no distance from itself. */
static void take_probe(const struct hal_frame XDATA *frame)
{
    SCRATCH struct neighbour_news news;
    SCRATCH struct route_advert advert;
    SCRATCH struct custody custody;
    const struct radio_probe XDATA *probe = (const void XDATA *)frame->bytes;
    const uint8_t interval_s = radio_probe_interval_s(probe);

    mesh.hears_sink = MEMORY;
    news.node = ADDRESS_SINK;
    news.slot = NO_SLOT;
    news.number = (uint8_t)(probe->probe.time_s / interval_s);
    news.signal_dbm = frame->signal_dbm;
    bytes_clear(&advert, sizeof advert);
    advert.probe_s = probe->probe.time_s;
    custody.epoch = probe->probe.session;
    custody.durable = (uint16_t)probe->durable;
    if (take_advert(&news, probe->probe.session, &advert, &custody))
        beacon_take_probe(&probe->probe, interval_s, true);
}

static void take_beacon(const struct hal_frame XDATA *frame)
{
    SCRATCH struct neighbour_news news;
    const struct radio_beacon XDATA *beacon = (const void XDATA *)frame->bytes;
    const bool is_child = beacon->route.next_hop == BOARD.id;

    news.node = beacon->header.from;
    news.slot = beacon->slot;
    news.number = beacon->number;
    news.signal_dbm = frame->signal_dbm;
    if (news.node == BOARD.id || news.node > NODE_ID_MAX || !rendezvous_admits(frame))
        return;
    if (beacon->route.next_hop != ADDRESS_SINK)
        mesh.is_needed = MEMORY;
    if (is_child)
        mesh.has_children = MEMORY;
    schedule_take_beacon(beacon);

    const bool is_next_hop =
        take_advert(&news, beacon->probe.session, &beacon->route, &beacon->custody);
    if (is_next_hop)
        beacon_take_probe(&beacon->probe, beacon->interval_s,
                          beacon->route.probe_s == beacon->probe.time_s);
    if (is_next_hop || is_child)
        beacon_stamps_add(frame);
    rendezvous_take_beacon(frame);
}

static void take_upload(const struct hal_frame XDATA *frame)
{
    const struct radio_header XDATA *header = MAC_HEADER(frame);

    if (header->to != BOARD.id)
        return;
    mesh.has_children = MEMORY;
    rendezvous_extend(
        relay_take_upload(frame, route_next_hop() != NO_ROUTE && route_next_hop() != header->from));
    choose_way_of_sending();
}

/* Only from the sink's side, or else an older config that is still going round could undo it. */
static bool take_config(const struct hal_frame XDATA *frame)
{
    const struct radio_config XDATA *heard = (const void XDATA *)frame->bytes;

    if (heard->header.from != ADDRESS_SINK && heard->header.from != route_next_hop())
        return false;

    const bool for_others = heard->config.target != BOARD.id;
    const bool hold = for_others && duty_is_cycling() && schedule_slot() != NO_SLOT;
    if (hold || (for_others && mesh.has_children))
        config_relay_take(&heard->config, (uint8_t)(frame->size - sizeof heard->header), hold);
    return !hold;
}

static void take_sleeper_advert(const struct hal_frame XDATA *frame)
{
    if (MAC_HEADER(frame)->to == BOARD.id)
        mesh.has_children = MEMORY;
    rendezvous_take_advert(frame);
}

bool mesh_take_frame(const struct hal_frame XDATA *frame)
{
    const uint8_t type = MAC_HEADER(frame)->type;

    if (type == RADIO_PROBE)
        take_probe(frame);
    else if (type == RADIO_BEACON)
        take_beacon(frame);
    else if (type == RADIO_UPLOAD)
        take_upload(frame);
    else if (type == RADIO_ADVERT)
        take_sleeper_advert(frame);
    return type != RADIO_CONFIG || take_config(frame);
}

static void record_route(void)
{
    SCRATCH struct link_report links[RECORD_LINKS_MAX];
    SCRATCH struct route_advert route;
    const uint8_t links_size = (uint8_t)(neighbours_report(links) * sizeof *links);
    struct record_route XDATA *record =
        recorder_begin(RECORD_ROUTE, (uint8_t)(offsetof(struct record_route, links) + links_size));

    route_fill(&route);
    record->next_hop = route.next_hop;
    record->sink_hops = route.hops;
    record->cost = route.cost;
    record->slot = schedule_slot();
    record->dropped = queue_dropped();
    record->deferred = uploader_counts()->deferred;
    record->unanswered = uploader_counts()->unanswered;
    bytes_copy(record->links, links, links_size);
}

static void count_down(uint8_t XDATA *intervals)
{
    if (*intervals)
        --*intervals;
}

/* From a node that sleeps, news of a probe may come only with every second flood. */
static bool is_time_for_news(void)
{
    const uint8_t flood_pair = schedule_flood_number() >> 1;
    const bool is_new = flood_pair != mesh.flood_pair;

    mesh.flood_pair = flood_pair;
    if (duty_is_cycling())
        return is_new || flood_windows_missed();
    return is_new || !uploader_hop_sleeps();
}

static void begin_interval(void)
{
    const bool asleep = duty_is_cycling();

    neighbours_age(!asleep);
    if (is_time_for_news()) {
        route_age(mesh.safe != uploader_counts()->safe);
        mesh.safe = uploader_counts()->safe;
    }
    health_record_if_due();
    count_down(&mesh.has_children);
    count_down(&mesh.hears_sink);
    count_down(&mesh.is_needed);
    count_down(&mesh.is_busy);
    choose_way_of_sending();

    if (mesh.next_hop != route_next_hop() && mesh.until_route_record > ROUTE_RECORD_AFTER_CHANGE)
        mesh.until_route_record = ROUTE_RECORD_AFTER_CHANGE;
    mesh.next_hop = route_next_hop();
    if (--mesh.until_route_record)
        return;
    mesh.until_route_record = asleep ? ROUTE_RECORD_EVERY_ASLEEP : ROUTE_RECORD_EVERY;
    if (role() != BEACON_SILENT && mesh.next_hop != NO_ROUTE)
        record_route();
}

bool mesh_serve(void)
{
    const uint8_t result = duty_is_cycling() ? rendezvous_serve() : beacon_serve(role());

    if (result == BEACON_NEW_INTERVAL)
        begin_interval();
    return result || relay_serve() || rendezvous_reply() || config_relay_serve();
}
