#include "daemon/analysis/utc.h"

#include "common/host/nanoseconds.h"
#include "daemon/analysis/pps.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define REACH_S 300   /* over which one fix can displace another */
#define SLICE_S 21600 /* of the run, held in memory at once */

/* Network time's rate against UTC: the root's crystal, with room to spare, and how it changes. */
#define DRIFT 100e-6
#define SWERVE_PER_S 0.1e-6
#define GPS_DRIFT 10e-6 /* a few minutes from pulses, which have shown the rate */

#define PULSE_BOUND_NS 100 /* the receiver's own error, and a count */
#define RATE_SPAN_S 8      /* of pulses, for the rate beyond the first and the last */
#define UNSYNCHRONISED_NS (16 * NS_PER_S) /* what the kernel says of such a clock */

struct fixes {
    struct utc_fix *at;
    size_t count;
};

static int by_network_time(const void *a, const void *b)
{
    const struct utc_fix *x = a, *y = b;

    if (x->timeline != y->timeline)
        return x->timeline < y->timeline ? -1 : 1;
    if (x->network_ns != y->network_ns)
        return x->network_ns < y->network_ns ? -1 : 1;
    return (x->bound_ns > y->bound_ns) - (x->bound_ns < y->bound_ns);
}

static void sort(struct fixes fixes)
{
    if (fixes.count)
        qsort(fixes.at, fixes.count, sizeof *fixes.at, by_network_time);
}

static double apart_ns(const struct utc_fix *a, const struct utc_fix *b)
{
    return fabs(ns_since(a->network_ns, b->network_ns));
}

/* The bound that `fix` gives at another's time. */
static double carried_ns(const struct utc_fix *fix, const struct utc_fix *to)
{
    return (double)fix->bound_ns + (fix->by_gps ? GPS_DRIFT : DRIFT) * apart_ns(fix, to);
}

static bool is_near(const struct utc_fix *a, const struct utc_fix *b)
{
    return a->timeline == b->timeline && apart_ns(a, b) < REACH_S * NS_PER_S;
}

/* The dated probe that says most about this instant, or NULL. */
static const struct utc_fix *best_probe(struct fixes probes, const struct utc_fix *instant)
{
    const struct utc_fix *best = NULL;
    size_t low = 0, high = probes.count;

    while (low < high) {
        const size_t middle = (low + high) / 2;

        if (by_network_time(&probes.at[middle], instant) < 0 &&
            !is_near(&probes.at[middle], instant))
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < probes.count && is_near(&probes.at[low], instant); low++)
        if (!best || carried_ns(&probes.at[low], instant) < carried_ns(best, instant))
            best = &probes.at[low];
    return best;
}

/* Gives a pulse the second that the PC's clock puts it at. False if that rules out any second. */
static bool name_second(struct fixes probes, struct utc_fix *pulse)
{
    const struct utc_fix *probe = best_probe(probes, pulse);

    if (!probe)
        return false;
    const int64_t by_pc_ns = ns_plus(probe->utc_ns, ns_minus(pulse->network_ns, probe->network_ns));
    const int64_t rounded_ns = ns_plus(by_pc_ns, NS_PER_S / 2);

    pulse->utc_ns = rounded_ns - rounded_ns % NS_PER_S;
    pulse->bound_ns += PULSE_BOUND_NS;
    pulse->unsynchronised = probe->unsynchronised;
    pulse->by_gps = true;
    return probe->unsynchronised ||
           fabs(ns_since(pulse->utc_ns, by_pc_ns)) <= carried_ns(probe, pulse);
}

/* The probes and the seconds of a span, in order. The caller frees them. */
static struct fixes load(struct store *store, struct run_span span)
{
    struct fixes probes;
    size_t count;
    struct pps_edge *edges = store_pps_edges(store, span, &count);

    probes.at = store_dated_probes(store, span, &probes.count);
    probes.at = must_resize(probes.at, probes.count + count + 1, sizeof *probes.at);
    sort(probes);

    struct fixes all = probes;
    for (size_t i = 0; i < count; i++)
        if (pps_is_second(edges, count, i) && name_second(probes, &edges[i].fix))
            all.at[all.count++] = edges[i].fix;
    free(edges);
    sort(all);
    return all;
}

static bool displaces(const struct utc_fix *fix, const struct utc_fix *other)
{
    return is_near(fix, other) && fix->unsynchronised <= other->unsynchronised &&
           (carried_ns(fix, other) <= (double)other->bound_ns ||
            (fix->by_gps && other->by_gps && fix->utc_ns == other->utc_ns &&
             fix->bound_ns <= other->bound_ns));
}

/* Drops each fix that a neighbour betters: a late answer of the PC's, or a probe among pulses. */
static void keep_best(struct fixes *fixes)
{
    size_t kept = 0;

    for (size_t i = 0; i < fixes->count; i++) {
        const struct utc_fix fix = fixes->at[i];

        if (kept && (displaces(&fixes->at[kept - 1], &fix) ||
                     fixes->at[kept - 1].network_ns == fix.network_ns))
            continue;
        while (kept && displaces(&fix, &fixes->at[kept - 1]))
            kept--;
        fixes->at[kept++] = fix;
    }
    fixes->count = kept;
}

static int64_t whole_bound_ns(const struct utc_fix *fix)
{
    return ns_plus(fix->bound_ns, fix->unsynchronised ? UNSYNCHRONISED_NS : 0);
}

static double rate_between(const struct utc_fix *a, const struct utc_fix *b)
{
    return ns_since(b->utc_ns, a->utc_ns) / ns_since(b->network_ns, a->network_ns) - 1;
}

static struct utc_segment between(const struct utc_fix *from, const struct utc_fix *to)
{
    const double span_ns = apart_ns(from, to), rate = rate_between(from, to);
    const double bounds_ns = (double)whole_bound_ns(from) + (double)whole_bound_ns(to);
    /* The true curve bends away from the chord; and ends that disagree, as at a leap second. */
    const double bend_ns = fmin(SWERVE_PER_S * span_ns / NS_PER_S / 8, DRIFT / 4) * span_ns;
    const double step_ns = (fabs(rate) - DRIFT) * span_ns > bounds_ns ? fabs(rate) * span_ns : 0;

    return (struct utc_segment){from->network_ns,
                                from->network_ns,
                                from->utc_ns,
                                rate,
                                whole_bound_ns(from),
                                llround(bend_ns + step_ns),
                                ns_since(whole_bound_ns(to), whole_bound_ns(from)) / span_ns,
                                from->root,
                                to->when};
}

/* Beyond the first fix or the last. `inward` is 1 or -1, toward the `others`. */
static struct utc_segment beyond(const struct utc_fix *end, size_t others, ptrdiff_t inward)
{
    const struct utc_fix *far = end;

    for (;
         others && end->by_gps && far[inward].by_gps && apart_ns(end, far) < RATE_SPAN_S * NS_PER_S;
         others--)
        far += inward;
    const double rate = far == end ? 0 : rate_between(end, far);
    return (struct utc_segment){inward > 0 ? INT64_MIN : end->network_ns,
                                end->network_ns,
                                end->utc_ns,
                                fabs(rate) < DRIFT ? rate : 0,
                                whole_bound_ns(end),
                                0,
                                DRIFT,
                                end->root,
                                end->when};
}

static void put(struct store *store, struct run_timeline key, struct utc_segment segment)
{
    store_put_utc(store, key, &segment);
}

/* Joins the first fix that is held to the stored one before it, if there is one. */
static void save_start(struct store *store, struct run_timeline key, struct fixes fixes)
{
    struct utc_segment stored;

    if (!store_utc_before(store, key, fixes.at->network_ns, &stored)) {
        put(store, key, beyond(fixes.at, fixes.count - 1, 1));
        return;
    }
    const struct utc_fix before = {.network_ns = stored.at_ns,
                                   .utc_ns = stored.utc_ns,
                                   .bound_ns = stored.bound_ns,
                                   .root = stored.root};
    put(store, key, between(&before, fixes.at));
}

/* Replaces one timeline's curve, from the first fix at or after `from_s`. */
static void save_timeline(struct store *store, int64_t run, struct fixes fixes, int64_t from_s)
{
    const struct run_timeline key = {run, fixes.at->timeline};
    size_t first = 0;

    while (first < fixes.count && fixes.at[first].run_s < from_s)
        first++;
    if (first == fixes.count)
        return;
    const int64_t cut_ns = fixes.at[first].network_ns;
    keep_best(&fixes);
    for (first = 0; first + 1 < fixes.count && fixes.at[first + 1].network_ns < cut_ns;)
        first++;

    /* A pulse's network time moves a little as it is refined, so its old row may lie before it. */
    const int64_t first_ns = fixes.at[first].network_ns;
    store_drop_utc(store, key, ns_minus(first_ns < cut_ns ? first_ns : cut_ns, NS_PER_S / 2));
    save_start(store, key, (struct fixes){fixes.at + first, fixes.count - first});
    for (; first + 1 < fixes.count; first++)
        put(store, key, between(&fixes.at[first], &fixes.at[first + 1]));
    put(store, key, beyond(&fixes.at[first], first, -1));
}

void utc_derive(struct store *store, struct session_time changed)
{
    const struct run_span rest = store_rest_of_run(store, changed);

    for (int64_t from_s = rest.from_s; rest.run && from_s < rest.to_s; from_s += SLICE_S) {
        const struct fixes all =
            load(store, (struct run_span){rest.run, from_s - 2 * REACH_S, from_s + SLICE_S});

        for (size_t first = 0, end = 0; first < all.count; first = end) {
            while (end < all.count && all.at[end].timeline == all.at[first].timeline)
                end++;
            save_timeline(store, rest.run, (struct fixes){all.at + first, end - first},
                          from_s - REACH_S);
        }
        free(all.at);
    }
}
