#include "node-firmware/sync/search.h"

#include "common/mac.h"
#include "common/random.h"
#include "common/station.h"
#include "node-firmware/link/duty.h"
#include "node-firmware/link/neighbours.h"
#include "node-firmware/link/schedule.h"
#include "node-firmware/link/timetable.h"
#include "node-firmware/sync/election.h"
#include "node-firmware/sync/flood_windows.h"

#define MS ((uint32_t)JIFFIES_PER_MS)

/* Scans cost 370 uA and samples 30. A scan, and three floods to synchronise, fit in ten minutes. */
#define ADVERT_GAP (7770 * MS) /* a little over a quarter of the usual period */
#define SCAN_SPAN (ADVERT_GAP + 30 * MS)
#define SCAN_GAP (520 * JIFFIES_PER_S)
#define IDLE_SCANS 8 /* gaps between scans, for a network that lacks only its proper root */
#define SAMPLE_GAP (4 * JIFFIES_PER_S)
#define SAMPLE_SPAN (4 * MS)
#define CALL_SPAN (SAMPLE_GAP + 20 * MS)
#define CALL_CLEARANCE (3 * JIFFIES_PER_S / 2)
#define CALL_FRAME_GAP (2 * MS)

/* Boards that are switched on together meet the root's first flood within this. */
#define FIRST_SCAN_SPAN (15 * JIFFIES_PER_S)
#define FIRST_SCAN_END (3 * JIFFIES_PER_S) /* in which the neighbours' may be over already */

#define SCAN_AFTER_MISSES 3
#define VISIT_MARGIN (4 * MS)
#define DRIFT_SHIFT 13                        /* 122 ppm */
#define CALLED_VISIT_SPAN (4 * JIFFIES_PER_S) /* the flood has yet to come through the callers */
#define BEACON_VISIT_SPAN (16 * MS)
#define VISIT_WAIT_MAX (1300 * JIFFIES_PER_S)

static MODULE_STATE struct {
    uint32_t advert_due;
    uint32_t scan_due;
    uint32_t call_due; /* the train's next frame */
    uint32_t call_at;  /* the start of the train, while `calls` are left */
    uint32_t visit_at; /* the burst, while DUTY_VISIT is pending for it */
    uint16_t timeline;
    uint8_t revision;
    uint8_t calls;
    uint8_t scans_skipped;
    bool started;
    bool scanned_again; /* the first scan is behind it */
    bool visits_beacon; /* after the burst */
    bool passed_call_on;
    bool had_timeline; /* another, before this one */
    bool awaited_handshake;
    bool routed;
} search;

static bool is_lost(uint8_t misses)
{
    return !schedule_interval() || flood_windows_missed() >= misses;
}

static bool has_proper_root(void)
{
    return election_rank_flags() & SYNC_PREFERRED;
}

void search_fill_advert(struct advert XDATA *advert, uint8_t flags)
{
    const bool passes_call_on = flags & ADVERT_CALL && is_lost(1);

    advert->flags = flags;
    advert->timeline = passes_call_on ? 0 : election_flood()->timeline;
    advert->root = election_flood()->root;
    advert->slot = schedule_slot();
    advert->burst_in = (passes_call_on ? search.visit_at : timetable_own_burst()) - timebase_now();
    search.advert_due = timebase_now() + ADVERT_GAP;
}

bool search_send_advert(uint16_t to, uint8_t flags)
{
    SCRATCH struct radio_advert frame;

    frame.header.to = to;
    frame.header.type = RADIO_ADVERT;
    search_fill_advert(&frame.advert, flags);
    return mac_send(&frame.header, sizeof frame, HAL_NO_STAMP);
}

static void plan_calls(uint8_t calls, uint32_t wait)
{
    search.calls = calls;
    search.call_at = timebase_now() + wait + 4 * (uint32_t)random_below(100 * JIFFIES_PER_MS);
    search.call_due = search.call_at;
}

static uint32_t between_calls(void)
{
    return 2 * station_period();
}

static bool is_in_first_scan(void)
{
    return !search.scanned_again &&
           timebase_until(search.scan_due) > (int32_t)(SCAN_GAP - FIRST_SCAN_SPAN + FIRST_SCAN_END);
}

bool search_take_advert(const struct advert XDATA *advert)
{
    const uint32_t wait = advert->burst_in;
    const bool is_own =
        advert->timeline == election_flood()->timeline && advert->root == election_flood()->root;

    if ((is_own && !is_lost(1)) || duty_is_pending(DUTY_VISIT) || wait > VISIT_WAIT_MAX)
        return is_own;

    const uint32_t margin = VISIT_MARGIN + (wait >> DRIFT_SHIFT);
    const bool passed_on = !advert->timeline;
    search.visit_at = timebase_now() + wait;
    search.visits_beacon = !is_own && !is_lost(1);
    duty_listen(DUTY_VISIT, search.visit_at - margin,
                2 * margin + (passed_on ? CALLED_VISIT_SPAN : schedule_slot_offset(1)));
    if (!is_lost(1))
        return false;
    duty_stop(DUTY_SEARCH);
    if (advert->flags & ADVERT_CALL && wait > 2 * CALL_SPAN + CALL_CLEARANCE)
        plan_calls(1, CALL_SPAN);
    return is_own;
}

/*
 * The last call comes more than a period on. By then the children of an old timeline have missed a
 * flood and are sampling; or else those of a first one have spoken, and it is needless.
 */
static void take_new_timeline(void)
{
    search.had_timeline = search.timeline && search.scanned_again;
    search.timeline = election_flood()->timeline;
    if (is_in_first_scan())
        plan_calls(election_is_root() ? 2 : 0, FIRST_SCAN_SPAN);
    else if (search.passed_call_on && !search.had_timeline)
        plan_calls(1, between_calls());
    else
        plan_calls(2, CALL_CLEARANCE);
    search.passed_call_on = false;
}

static void take_flood(void)
{
    search.revision = schedule_revision();
    if (!schedule_interval())
        return;

    const uint32_t burst_at = timetable_own_burst();
    search.advert_due =
        (timebase_until(burst_at) < (int32_t)JIFFIES_PER_S ? burst_at : timebase_now()) +
        ADVERT_GAP;
    if (!election_is_root()) {
        if (!search.timeline || has_proper_root())
            duty_stop(DUTY_SEARCH);
        if (timebase_until(search.visit_at) <= (int32_t)VISIT_MARGIN) {
            duty_stop(DUTY_VISIT);
            search.visits_beacon = false;
        }
    }
    if (search.timeline != election_flood()->timeline)
        take_new_timeline();
}

static bool call(void)
{
    const int32_t left = timebase_until(search.call_at + CALL_SPAN);
    const bool needless =
        is_lost(1)
            ? !duty_is_pending(DUTY_VISIT) || timebase_until(search.visit_at) <= 0
            : duty_is_pending(DUTY_VISIT) ||
                  (!search.had_timeline && neighbours_slot_from(schedule_slot() + 1) != NO_SLOT);

    if (left <= 0 || needless) {
        plan_calls(search.calls - 1, between_calls());
        return true;
    }
    /* A train would jam the flood, and deafen this node to it. */
    const int32_t burst_in = timebase_until(timetable_own_burst());
    if (!is_lost(1) && schedule_interval() > 2 * CALL_SPAN &&
        burst_in < left + (int32_t)CALL_CLEARANCE) {
        plan_calls(search.calls, (uint32_t)burst_in + CALL_CLEARANCE);
        return true;
    }
    search.passed_call_on = is_lost(1);
    search.call_due = timebase_now() + CALL_FRAME_GAP;
    search_send_advert(ADDRESS_ALL, ADVERT_CALL);
    return true;
}

static bool wants_scan(void)
{
    if (is_lost(SCAN_AFTER_MISSES) ||
        (!search.routed && (!has_proper_root() || election_is_root())))
        return true;
    return !has_proper_root() && search.scans_skipped >= IDLE_SCANS;
}

/* A scan that was not wanted stays in hand, so that one can begin as soon as the flood is lost. */
static bool scan(void)
{
    if (timebase_until(search.scan_due + SCAN_GAP) <= 0) {
        search.scan_due += SCAN_GAP;
        search.scanned_again = true;
        if (search.scans_skipped < IDLE_SCANS)
            search.scans_skipped++;
    }
    if (!wants_scan() || !timebase_due(search.scan_due))
        return false;
    duty_listen(DUTY_SEARCH, timebase_now(), SCAN_SPAN);
    search.scan_due = timebase_now() + SCAN_GAP;
    search.scanned_again = true;
    search.scans_skipped = 0;
    search.awaited_handshake = false;
    return true;
}

/* With a key, it takes that node's next beacon to agree on the clock. A replay gets this once a
 * scan. */
static bool await_handshake(void)
{
    if (!mac_take_stale_advert() || search.awaited_handshake)
        return false;
    search.awaited_handshake = true;
    duty_listen(DUTY_SEARCH, timebase_now(),
                station_period() + station_period() / 4 + 2 * SCAN_SPAN);
    return true;
}

static bool sample(void)
{
    if (duty_is_pending(DUTY_SEARCH) || !(is_lost(1) || (!search.routed && !has_proper_root())))
        return false;
    duty_listen(DUTY_SEARCH, timebase_now() + SAMPLE_GAP - 2 * SAMPLE_SPAN, SAMPLE_SPAN);
    return true;
}

/* A neighbour whose flood is the worse one must hear of this one, and listens after its beacon. */
static bool visit_beacon(void)
{
    if (!search.visits_beacon || duty_is_pending(DUTY_VISIT))
        return false;
    search.visits_beacon = false;
    duty_listen(DUTY_VISIT, search.visit_at + station_period() / 2 - VISIT_MARGIN,
                BEACON_VISIT_SPAN + VISIT_MARGIN);
    return true;
}

static bool advertise(void)
{
    if (!timebase_due(search.advert_due))
        return false;
    if (is_lost(2) || schedule_slot() == NO_SLOT)
        search.advert_due = timebase_now() + SCAN_GAP;
    else if (!search_send_advert(ADDRESS_ALL, 0))
        search.advert_due = timebase_now() + 3 * MS + random_below(3 * JIFFIES_PER_MS);
    return true;
}

static void start(void)
{
    search.started = true;
    search.timeline = election_flood()->timeline;
    search.advert_due = timebase_now();
    search.scan_due = timebase_now() + SCAN_GAP;
    if (!schedule_interval())
        duty_listen(DUTY_SEARCH, timebase_now(), FIRST_SCAN_SPAN);
}

bool search_serve(void)
{
    if (!duty_is_cycling()) {
        search.started = false;
        return false;
    }
    if (!search.started)
        start();
    else if (search.revision != schedule_revision())
        take_flood();
    else if (search.calls && timebase_due(search.call_due))
        return call();
    else if (has_proper_root() && search.routed && !is_lost(1) && !search.visits_beacon &&
             timebase_until(search.scan_due + SCAN_GAP) > 0)
        return advertise();
    else
        return advertise() || scan() || await_handshake() || sample() || visit_beacon();
    return true;
}

void search_note_route(bool alive)
{
    search.routed = alive;
}
