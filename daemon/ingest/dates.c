#include "daemon/ingest/dates.h"

#include "common/host/nanoseconds.h"
#include "daemon/analysis/utc.h"

#include <math.h>
#include <stdlib.h>

#define DRIFT 100e-6      /* of the sink's crystal, or of a PC's that nothing steers */
#define SFD_DOUBT_NS 1e6  /* the probe's SFD is within this of when the sink began to count */
#define STEP_LEAST_NS 1e6 /* offsets that differ by less are one, read twice */
#define DAY_S 86400
#define LEAP_NOTICED_S 120

void dates_mark(struct dates *dates, struct session_time changed)
{
    for (struct session_time *at = dates->changes; at && at < dates->changes + dates->count; at++) {
        if (at->session != changed.session)
            continue;
        if (changed.time_s < at->time_s)
            at->time_s = changed.time_s;
        return;
    }
    dates->changes = must_resize(dates->changes, dates->count + 1, sizeof *dates->changes);
    dates->changes[dates->count++] = changed;
}

static void mark_corrected(void *dates, struct session_time first)
{
    dates_mark(dates, first);
}

static double drifted_ns(const struct clock_offset *a, const struct clock_offset *b)
{
    return DRIFT * fabs(ns_since(a->uptime_ns, b->uptime_ns));
}

static bool is_leap_second(const struct clock_offset *now, double step_ns)
{
    const int64_t utc_s = ns_plus(now->uptime_ns, now->offset_ns) / NS_PER_S;

    return fabs(step_ns - NS_PER_S) < STEP_LEAST_NS && (utc_s + 1) % DAY_S < LEAP_NOTICED_S;
}

/* Whether a reading that is believed shows the earlier dates to be wrong, or says more of them. */
static bool corrects(const struct clock_offset *now, const struct clock_offset *before)
{
    const double step_ns = fabs(ns_since(now->offset_ns, before->offset_ns));

    if (before->error_ns == ERROR_UNKNOWN)
        return now->error_ns != ERROR_UNKNOWN || step_ns >= STEP_LEAST_NS;
    return step_ns > STEP_LEAST_NS + (double)(before->error_ns + now->error_ns) +
                         drifted_ns(now, before) &&
           !is_leap_second(now, step_ns);
}

/*
 * The PC's uptime never steps, so one offset serves for all of a boot. A synchronised clock is
 * believed over one that is not, and otherwise the later reading: clocks are stepped to mend them.
 */
bool dates_add(struct dates *dates, struct store *store, int64_t session,
               const struct serial_dated *dated)
{
    const struct pc_time clock = dated->answer.clock;
    const struct session_time probe = {session, dated->answer.probe.time_s};
    const double asked_ns = dated->asked_us * 1e3, answered_ns = dated->answered_us * 1e3;
    const int64_t window_ns =
        llround((answered_ns - asked_ns) / 2 + DRIFT * answered_ns + SFD_DOUBT_NS);
    const struct clock_offset read = {
        clock.boot, ns_minus(clock.uptime_ns, llround((asked_ns + answered_ns) / 2)),
        ns_minus(clock.utc_ns, clock.uptime_ns),
        clock.error_us == PC_CLOCK_UNSYNCHRONISED ? ERROR_UNKNOWN : clock.error_us * INT64_C(1000)};
    struct clock_offset before, used = read;

    if (answered_ns < asked_ns)
        return false;
    const bool known = store_pc_clock(store, clock.boot, &before);
    const bool believed =
        !known || (read.uptime_ns > before.uptime_ns &&
                   (read.error_ns != ERROR_UNKNOWN || before.error_ns == ERROR_UNKNOWN));
    if (!believed && read.error_ns == ERROR_UNKNOWN) {
        used.offset_ns = before.offset_ns;
        if (before.error_ns != ERROR_UNKNOWN)
            used.error_ns = before.error_ns + llround(drifted_ns(&read, &before));
    }
    if (!store_put_date(store, probe, &used, window_ns, read.offset_ns))
        return true;
    dates_mark(dates, probe);
    if (believed)
        store_put_pc_clock(store, session, &read);
    if (believed && known && corrects(&read, &before))
        store_correct_dates(store, &read, DRIFT, mark_corrected, dates);
    return true;
}

void dates_flush(struct dates *dates, struct store *store)
{
    for (size_t i = 0; i < dates->count; i++)
        utc_derive(store, dates->changes[i]);
    dates->count = 0;
}

void dates_free(struct dates *dates)
{
    free(dates->changes);
    *dates = (struct dates){0};
}
