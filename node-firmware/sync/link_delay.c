#include "node-firmware/sync/link_delay.h"

#include "common/bytes.h"
#include "common/station.h"

#define AGREEMENT_NS 1000 /* besides two ticks; a late stamp is later than this */
#define EXCESS_MAX_NS 200 /* more than this is not jitter */
#define MEAN_COUNT_MAX 250
#define OUTLIERS_MAX 3

#define DELAY_CHILDREN 6 /* measured in one flood; the rest wait for another */
#define DELAY_PARENTS 6

struct delay_mean {
    uint32_t sum_ns;  /* 256 times the mean */
    uint8_t count;    /* up to a limit */
    uint8_t outliers; /* in a row */
};

struct round_trip {
    uint16_t child;
    int32_t least_ns;
    int32_t sum_ns; /* of those near the least; the others were stamped late */
    uint8_t count;
};

struct link {
    uint16_t parent;
    struct delay_mean mean;
};

static MODULE_STATE struct {
    struct round_trip trips[DELAY_CHILDREN];
    struct delay_report reports[DELAY_CHILDREN];
    struct link links[DELAY_PARENTS];
    struct delay_mean typical; /* of the links to children */
    uint16_t inherited_ns;     /* the last typical delay from a parent, or DELAY_MEASURED */
    uint16_t reported_ns;      /* of the link that the round came by, or DELAY_MEASURED */
    uint8_t trip_count;
    uint8_t report_count;
    uint8_t next_link;
} delays;

static uint16_t mean_ns(const struct delay_mean XDATA *mean)
{
    return (uint16_t)((mean->sum_ns + 128) >> 8);
}

static int32_t agreement_ns(void)
{
    return AGREEMENT_NS + (int32_t)timebase_counts_to_ns(2 * timebase_tick());
}

/* One measurement far from the mean was stamped late. After a few in a row, the first one was. */
static bool is_outlier(struct delay_mean XDATA *mean, uint16_t delay_ns)
{
    const bool far = narrow_abs((int32_t)delay_ns - mean_ns(mean)) > (uint32_t)agreement_ns();

    if (mean->count && far && ++mean->outliers < OUTLIERS_MAX)
        return true;
    if (far)
        mean->count = 0;
    mean->outliers = 0;
    return false;
}

/* The nth measurement has weight n, since the first ones rest on provisional rates. */
static void mean_add(struct delay_mean XDATA *mean, uint16_t delay_ns)
{
    if (is_outlier(mean, delay_ns))
        return;
    if (mean->count < MEAN_COUNT_MAX)
        mean->count++;

    const int32_t step = ((int32_t)delay_ns << 8) - (int32_t)mean->sum_ns;
    mean->sum_ns += (uint32_t)(2 * step / (mean->count + 1));
}

void link_delay_reset(void)
{
    bytes_clear(&delays, sizeof delays);
    delays.inherited_ns = DELAY_MEASURED;
    delays.reported_ns = DELAY_MEASURED;
}

void link_delay_open_round(void)
{
    delays.reported_ns = DELAY_MEASURED;
}

void link_delay_take_parent_frame(const struct radio_sync XDATA *sync)
{
    const struct delay_report XDATA *report = sync->reports;

    if (sync->typical_delay_ns <= DELAY_MAX_NS)
        delays.inherited_ns = sync->typical_delay_ns;
    for (uint8_t left = SYNC_REPORTS; left; left--, report++)
        if (report->child == BOARD.id && report->delay_ns <= DELAY_MAX_NS)
            delays.reported_ns = report->delay_ns;
}

static struct link XDATA *find_link(uint16_t parent)
{
    struct link XDATA *link = delays.links;

    for (uint8_t left = DELAY_PARENTS; left; left--, link++)
        if (link->mean.count && link->parent == parent)
            return link;
    return NULL;
}

bool link_delay_knows(uint16_t parent)
{
    return find_link(parent) != NULL;
}

static uint16_t typical_ns(void)
{
    return delays.typical.count ? mean_ns(&delays.typical) : delays.inherited_ns;
}

uint16_t link_delay_from(uint16_t parent)
{
    struct link XDATA *link = find_link(parent);

    if (delays.reported_ns != DELAY_MEASURED) {
        if (!link) {
            link = &delays.links[delays.next_link];
            delays.next_link = (uint8_t)(delays.next_link + 1) % (uint8_t)DELAY_PARENTS;
            bytes_clear(link, sizeof *link);
            link->parent = parent;
        }
        mean_add(&link->mean, delays.reported_ns);
    }
    if (link)
        return mean_ns(&link->mean);
    return delays.inherited_ns != DELAY_MEASURED ? delays.inherited_ns : typical_ns();
}

uint16_t link_delay_measured_from(uint16_t parent)
{
    const struct link XDATA *link = find_link(parent);

    return link ? mean_ns(&link->mean) : DELAY_MEASURED;
}

int16_t link_delay_last_excess(uint16_t parent)
{
    const struct link XDATA *link = find_link(parent);

    if (!link || delays.reported_ns == DELAY_MEASURED)
        return 0;

    const int32_t excess_ns = (int32_t)delays.reported_ns - mean_ns(&link->mean);
    return (int16_t)(narrow_abs(excess_ns) <= EXCESS_MAX_NS ? excess_ns : 0);
}

static struct round_trip XDATA *trip_of(uint16_t child)
{
    struct round_trip XDATA *trip = delays.trips;

    for (uint8_t left = delays.trip_count; left; left--, trip++)
        if (trip->child == child)
            return trip;
    if (delays.trip_count == DELAY_CHILDREN)
        return NULL;
    delays.trip_count++;
    trip->child = child;
    trip->least_ns = NARROW_MAX;
    return trip;
}

void link_delay_take_child_frame(const struct radio_sync XDATA *sync,
                                 const struct point XDATA *heard, const struct line XDATA *sent)
{
    SCRATCH int64_t own_ns;
    const int32_t near_ns = agreement_ns();

    line_at(sent, &own_ns, &heard->y);
    const int32_t trip_ns = wide_since(&own_ns, &heard->x) + sync->delay_ns;
    if (trip_ns < -near_ns || trip_ns > 2 * (int32_t)DELAY_MAX_NS)
        return;

    struct round_trip XDATA *trip = trip_of(sync->header.from);
    if (!trip || trip_ns > trip->least_ns + near_ns || trip->count == UINT8_MAX)
        return;
    if (trip_ns < trip->least_ns - near_ns) {
        trip->least_ns = trip_ns;
        trip->sum_ns = 0;
        trip->count = 0;
    }
    trip->sum_ns += trip_ns;
    trip->count++;
}

void link_delay_publish(void)
{
    const struct round_trip XDATA *trip = delays.trips;
    struct delay_report XDATA *report = delays.reports;

    for (uint8_t left = delays.trip_count; left; left--, trip++, report++) {
        const uint32_t sum_ns = trip->sum_ns > 0 ? (uint32_t)trip->sum_ns : 0;

        report->child = trip->child;
        report->delay_ns = (uint16_t)((sum_ns / trip->count + 1) / 2);
        mean_add(&delays.typical, report->delay_ns);
    }
    delays.report_count = delays.trip_count;
    delays.trip_count = 0;
}

void link_delay_fill(struct radio_sync XDATA *frame)
{
    frame->typical_delay_ns = typical_ns();
    bytes_clear(frame->reports, sizeof frame->reports);
    if (!delays.report_count || frame->flags & SYNC_ANNOUNCEMENT)
        return;
    for (uint8_t i = 0; i < SYNC_REPORTS; i++) {
        const uint8_t turn = (uint8_t)(frame->index * SYNC_REPORTS + i);

        bytes_copy(&frame->reports[i], &delays.reports[turn % delays.report_count],
                   sizeof *frame->reports);
    }
}
