#include "daemon/analysis/pps.h"

#include "common/host/nanoseconds.h"

#include <math.h>

#define REACH_S 6.5
#define WITNESSES_MAX 16
#define SKEW_MOST_PPB 200e3 /* of a node's crystal against UTC; the radio allows a fifth of it */
#define OFF_LINE_NS 500.0   /* for a count, the receiver's jitter, and weather over the reach */
#define RINGING_NS 1e6

/* Another edge, as seen from the one in question. */
struct witness {
    double seconds; /* whole, and not 0 */
    double rest_ns;
};

static bool is_within(const struct pps_edge *edge, const struct pps_edge *other, double reach_ns)
{
    return other->stream == edge->stream &&
           fabs(ns_since(other->local_ns, edge->local_ns)) < reach_ns;
}

static size_t find_witnesses(const struct pps_edge *edges, size_t count, size_t at,
                             struct witness *witnesses)
{
    const struct pps_edge *edge = &edges[at];
    size_t found = 0;

    while (at && is_within(edge, &edges[at - 1], REACH_S * NS_PER_S))
        at--;
    for (; at < count && is_within(edge, &edges[at], REACH_S * NS_PER_S) && found < WITNESSES_MAX;
         at++) {
        const double since_ns = ns_since(edges[at].local_ns, edge->local_ns);
        const double seconds = round(since_ns / NS_PER_S), rest_ns = since_ns - seconds * NS_PER_S;

        if (fabs(rest_ns) < SKEW_MOST_PPB * fabs(seconds))
            witnesses[found++] = (struct witness){seconds, rest_ns};
    }
    return found;
}

static bool has_witnesses(const struct pps_edge *edges, size_t count, size_t at)
{
    struct witness witnesses[WITNESSES_MAX];
    const size_t found = find_witnesses(edges, count, at, witnesses);

    for (const struct witness *a = witnesses; a < witnesses + found; a++)
        for (const struct witness *b = a + 1; b < witnesses + found; b++)
            if (fabs(a->rest_ns * b->seconds - b->rest_ns * a->seconds) <
                OFF_LINE_NS * (b->seconds - a->seconds))
                return true;
    return false;
}

bool pps_is_second(const struct pps_edge *edges, size_t count, size_t at)
{
    /* A line that rings repeats each pulse, and the echoes vouch for each other. */
    for (size_t i = at; i && is_within(&edges[at], &edges[i - 1], RINGING_NS); i--)
        if (has_witnesses(edges, count, i - 1))
            return false;
    return has_witnesses(edges, count, at);
}
