#include "common/bytes.h"
#include "node-firmware/node.h"

#define AGREEMENT_NS 1000 /* besides two ticks; a late stamp is later than this */
#define MEAN_COUNT_MAX 250
#define MEAN_SETTLED 8 /* after this many, one measurement counts as at most AGREEMENT_NS off */

static uint16_t mean_ns(const struct delay_mean XDATA *mean)
{
    return (uint16_t)((mean->sum_ns + 128) >> 8);
}

/* The nth measurement has weight n, since the first ones rest on rough rates. */
static void mean_add(struct delay_mean XDATA *mean, uint16_t delay_ns)
{
    const int32_t limit = (int32_t)AGREEMENT_NS << 8;
    int32_t step = ((int32_t)delay_ns << 8) - (int32_t)mean->sum_ns;

    if (mean->count >= MEAN_SETTLED && narrow_abs(step) > (uint32_t)limit)
        step = step < 0 ? -limit : limit;
    if (mean->count < MEAN_COUNT_MAX)
        mean->count++;
    mean->sum_ns += (uint32_t)(2 * step / (mean->count + 1));
}

void delay_start(struct delays XDATA *delays)
{
    delays->inherited_ns = DELAY_MEASURED;
}

void delay_open_round(struct delays XDATA *delays)
{
    delays->reported_ns = DELAY_MEASURED;
}

void delay_hear_parent(struct node XDATA *node, const struct radio_sync XDATA *sync)
{
    const struct delay_report XDATA *report = sync->reports;

    if (sync->typical_delay_ns <= DELAY_MAX_NS)
        node->delays.inherited_ns = sync->typical_delay_ns;
    for (uint8_t left = SYNC_REPORTS; left; left--, report++)
        if (report->child == node->station.board.id && report->delay_ns <= DELAY_MAX_NS)
            node->delays.reported_ns = report->delay_ns;
}

static struct link XDATA *find_link(struct delays XDATA *delays, uint16_t parent)
{
    struct link XDATA *link = delays->links;

    for (uint8_t left = DELAY_PARENTS; left; left--, link++)
        if (link->mean.count && link->parent == parent)
            return link;
    return NULL;
}

static uint16_t typical_ns(const struct delays XDATA *delays)
{
    return delays->typical.count ? mean_ns(&delays->typical) : delays->inherited_ns;
}

uint16_t delay_of_parent(struct node XDATA *node)
{
    struct delays XDATA *delays = &node->delays;
    struct link XDATA *link = find_link(delays, node->flood.parent);

    if (delays->reported_ns != DELAY_MEASURED) {
        if (!link) {
            link = &delays->links[delays->next_link];
            delays->next_link = (uint8_t)(delays->next_link + 1) % (uint8_t)DELAY_PARENTS;
            bytes_clear(link, sizeof *link);
            link->parent = node->flood.parent;
        }
        mean_add(&link->mean, delays->reported_ns);
    }
    if (link)
        return mean_ns(&link->mean);
    return delays->inherited_ns != DELAY_MEASURED ? delays->inherited_ns : typical_ns(delays);
}

static struct round_trip XDATA *trip_of(struct delays XDATA *delays, uint16_t child)
{
    struct round_trip XDATA *trip = delays->trips;

    for (uint8_t left = delays->trip_count; left; left--, trip++)
        if (trip->child == child)
            return trip;
    if (delays->trip_count == DELAY_CHILDREN)
        return NULL;
    delays->trip_count++;
    trip->child = child;
    trip->least_ns = NARROW_MAX;
    return trip;
}

void delay_hear_child(struct node XDATA *node, const struct radio_sync XDATA *sync,
                      const struct point XDATA *heard)
{
    SCRATCH int64_t own_ns;
    const int32_t agreement_ns =
        AGREEMENT_NS + (int32_t)timebase_counts_to_ns(2 * node->station.timebase.tick);

    line_at(&node->flood.told, &own_ns, &heard->y);
    const int32_t trip_ns = wide_since(&own_ns, &heard->x) + sync->delay_ns;
    if (trip_ns < -agreement_ns || trip_ns > 2 * (int32_t)DELAY_MAX_NS)
        return;

    struct round_trip XDATA *trip = trip_of(&node->delays, sync->header.from);
    if (!trip || trip_ns > trip->least_ns + agreement_ns || trip->count == UINT8_MAX)
        return;
    if (trip_ns < trip->least_ns - agreement_ns) {
        trip->least_ns = trip_ns;
        trip->sum_ns = 0;
        trip->count = 0;
    }
    trip->sum_ns += trip_ns;
    trip->count++;
}

void delay_publish(struct delays XDATA *delays)
{
    const struct round_trip XDATA *trip = delays->trips;
    struct delay_report XDATA *report = delays->reports;

    for (uint8_t left = delays->trip_count; left; left--, trip++, report++) {
        const uint32_t sum_ns = trip->sum_ns > 0 ? (uint32_t)trip->sum_ns : 0;

        report->child = trip->child;
        report->delay_ns = (uint16_t)((sum_ns / trip->count + 1) / 2);
        mean_add(&delays->typical, report->delay_ns);
    }
    delays->report_count = delays->trip_count;
    delays->trip_count = 0;
}

void delay_tell(struct delays XDATA *delays, struct radio_sync XDATA *frame)
{
    frame->typical_delay_ns = typical_ns(delays);
    bytes_clear(frame->reports, sizeof frame->reports);
    if (!delays->report_count || frame->flags & SYNC_NOTICE)
        return;
    for (uint8_t i = 0; i < SYNC_REPORTS; i++) {
        const uint8_t turn = (uint8_t)(frame->index * SYNC_REPORTS + i);

        bytes_copy(&frame->reports[i], &delays->reports[turn % delays->report_count],
                   sizeof *frame->reports);
    }
}
