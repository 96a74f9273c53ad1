/*
 * A clock's offset at one round, from the rounds on both sides. It is a Rauch-Tung-Striebel
 * smoother for a frequency that wanders at random. How fast it wanders changes with the weather, so
 * several speeds are tried, and each counts by how well it explains these rounds.
 */
#ifndef DAEMON_ANALYSIS_SMOOTHER_H
#define DAEMON_ANALYSIS_SMOOTHER_H

#include <stddef.h>

#define SMOOTHER_REACH 8 /* rounds on each side; more change nothing that can be measured */
#define SMOOTHER_POINTS_MAX (2 * SMOOTHER_REACH + 1)

struct smoother_point {
    double time_s;
    double offset_ns;
    double variance_ns2; /* above 0 */
};

struct smoothed {
    double offset_ns;
    double rate_ppb;
};

/* At points[at], of 2 to SMOOTHER_POINTS_MAX whose times rise. */
struct smoothed smoother_at(const struct smoother_point *points, size_t count, size_t at);

#endif
