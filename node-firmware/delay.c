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

void delay_start(void)
{
    bytes_clear(&self->delays, sizeof self->delays);
    self->delays.inherited_ns = DELAY_MEASURED;
    self->delays.reported_ns = DELAY_MEASURED;
}

void delay_open_round(void)
{
    self->delays.reported_ns = DELAY_MEASURED;
}

void delay_hear_parent(const struct radio_sync XDATA *sync)
{
    const struct delay_report XDATA *report = sync->reports;

    if (sync->typical_delay_ns <= DELAY_MAX_NS)
        self->delays.inherited_ns = sync->typical_delay_ns;
    for (uint8_t left = SYNC_REPORTS; left; left--, report++)
        if (report->child == self->station.board.id && report->delay_ns <= DELAY_MAX_NS)
            self->delays.reported_ns = report->delay_ns;
}

static struct link XDATA *find_link(uint16_t parent)
{
    struct link XDATA *link = self->delays.links;

    for (uint8_t left = DELAY_PARENTS; left; left--, link++)
        if (link->mean.count && link->parent == parent)
            return link;
    return NULL;
}

static uint16_t typical_ns(void)
{
    return self->delays.typical.count ? mean_ns(&self->delays.typical) : self->delays.inherited_ns;
}

uint16_t delay_of_parent(void)
{
    struct link XDATA *link = find_link(self->flood.parent);

    if (self->delays.reported_ns != DELAY_MEASURED) {
        if (!link) {
            link = &self->delays.links[self->delays.next_link];
            self->delays.next_link = (uint8_t)(self->delays.next_link + 1) % (uint8_t)DELAY_PARENTS;
            bytes_clear(link, sizeof *link);
            link->parent = self->flood.parent;
        }
        mean_add(&link->mean, self->delays.reported_ns);
    }
    if (link)
        return mean_ns(&link->mean);
    return self->delays.inherited_ns != DELAY_MEASURED ? self->delays.inherited_ns : typical_ns();
}

static struct round_trip XDATA *trip_of(uint16_t child)
{
    struct round_trip XDATA *trip = self->delays.trips;

    for (uint8_t left = self->delays.trip_count; left; left--, trip++)
        if (trip->child == child)
            return trip;
    if (self->delays.trip_count == DELAY_CHILDREN)
        return NULL;
    self->delays.trip_count++;
    trip->child = child;
    trip->least_ns = NARROW_MAX;
    return trip;
}

void delay_hear_child(const struct radio_sync XDATA *sync, const struct point XDATA *heard)
{
    SCRATCH int64_t own_ns;
    const int32_t agreement_ns =
        AGREEMENT_NS + (int32_t)timebase_counts_to_ns(2 * NODE_TIMEBASE->tick);

    line_at(&self->flood.told, &own_ns, &heard->y);
    const int32_t trip_ns = wide_since(&own_ns, &heard->x) + sync->delay_ns;
    if (trip_ns < -agreement_ns || trip_ns > 2 * (int32_t)DELAY_MAX_NS)
        return;

    struct round_trip XDATA *trip = trip_of(sync->header.from);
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

void delay_publish(void)
{
    const struct round_trip XDATA *trip = self->delays.trips;
    struct delay_report XDATA *report = self->delays.reports;

    for (uint8_t left = self->delays.trip_count; left; left--, trip++, report++) {
        const uint32_t sum_ns = trip->sum_ns > 0 ? (uint32_t)trip->sum_ns : 0;

        report->child = trip->child;
        report->delay_ns = (uint16_t)((sum_ns / trip->count + 1) / 2);
        mean_add(&self->delays.typical, report->delay_ns);
    }
    self->delays.report_count = self->delays.trip_count;
    self->delays.trip_count = 0;
}

void delay_tell(struct radio_sync XDATA *frame)
{
    frame->typical_delay_ns = typical_ns();
    bytes_clear(frame->reports, sizeof frame->reports);
    if (!self->delays.report_count || frame->flags & SYNC_NOTICE)
        return;
    for (uint8_t i = 0; i < SYNC_REPORTS; i++) {
        const uint8_t turn = (uint8_t)(frame->index * SYNC_REPORTS + i);

        bytes_copy(&frame->reports[i], &self->delays.reports[turn % self->delays.report_count],
                   sizeof *frame->reports);
    }
}
