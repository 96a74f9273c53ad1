/* How fast nodes may sample, for their records to reach the PC. docs/events.md has the rule. */
#ifndef DAEMON_ANALYSIS_CAPACITY_H
#define DAEMON_ANALYSIS_CAPACITY_H

#include "common/wire/settings.h"

struct capacity_node {
    uint8_t sink_hops; /* 1 or more */
    uint16_t rate_chz; /* what it goes on sampling at, unless it is chosen */
    bool chosen;
};

/* The highest rate that all the chosen nodes can be given, rounded down; 0 if there is none. */
uint16_t capacity_rate_chz(const struct settings *settings, const struct capacity_node *nodes,
                           size_t count);

#endif
