#include "daemon/analysis/capacity.h"

#include "common/wire/stamps.h"

#include <math.h>

/* Uploads a second in all, a little under what simulated networks carry without loss. */
#define DIRECT_PER_S 45.0
#define RELAYED_PER_S 22.0

/* A node holds its records until word that they are stored has come back, hop by hop. */
#define FAR_PER_S 8.0 /* over the hops past the next number */
#define NEAR_HOPS 3
#define USUAL_PROBE_S 10.0

/* Asleep, a busy relay passes several loads on in a period, and word comes back within four. */
#define ASLEEP_PER_PERIOD 6.0
#define ASLEEP_NODE_PER_PERIOD 1.5

static bool sleeps(const struct settings *settings)
{
    return settings->value[SETTING_SLEEP] != SLEEP_OFF;
}

static double uploads_per_s(const struct settings *settings, uint16_t rate_chz)
{
    const unsigned codes = CODES_WAITED_FOR(rate_chz, sleeps(settings));

    return rate_chz ? rate_chz / 100.0 / fmin(codes, RECORD_CODES_MAX) : 0;
}

static double node_limit_per_s(const struct settings *settings, int sink_hops)
{
    if (sleeps(settings))
        return ASLEEP_NODE_PER_PERIOD / settings->value[SETTING_PERIOD_S];
    if (sink_hops <= NEAR_HOPS)
        return INFINITY;
    return FAR_PER_S / (sink_hops - NEAR_HOPS) *
           fmin(1, USUAL_PROBE_S / settings->value[SETTING_PROBE_S]);
}

/* What is left once each node has sent its stamp of each probe, its pairs and its rounds. */
static double network_limit_per_s(const struct settings *settings, size_t count, bool relayed)
{
    const double round = 1 + ceil((double)settings->value[SETTING_BURST] / RECORD_PAIRS_MAX);
    const double usual_per_s =
        1.0 / settings->value[SETTING_PROBE_S] + round / settings->value[SETTING_PERIOD_S];

    if (sleeps(settings) && relayed)
        return ASLEEP_PER_PERIOD / settings->value[SETTING_PERIOD_S];
    return (relayed ? RELAYED_PER_S : DIRECT_PER_S) - (double)count * usual_per_s;
}

static bool can_carry(const struct settings *settings, const struct capacity_node *nodes,
                      size_t count, uint16_t rate_chz)
{
    double total_per_s = 0;
    bool relayed = false;

    for (const struct capacity_node *node = nodes; node < nodes + count; node++) {
        const double per_s = uploads_per_s(settings, node->chosen ? rate_chz : node->rate_chz);

        if (node->chosen && per_s > node_limit_per_s(settings, node->sink_hops))
            return false;
        total_per_s += per_s;
        relayed |= node->sink_hops > 1;
    }
    return total_per_s <= network_limit_per_s(settings, count, relayed);
}

/* Two digits at most. */
static uint16_t next_lower(uint16_t rate_chz)
{
    return (uint16_t)(rate_chz - (rate_chz > 1000 ? 100 : (rate_chz > 100 ? 10 : 1)));
}

uint16_t capacity_rate_chz(const struct settings *settings, const struct capacity_node *nodes,
                           size_t count)
{
    uint16_t rate_chz = SETTING_RANGES[SETTING_SAMPLE_RATE].most;

    while (rate_chz && !can_carry(settings, nodes, count, rate_chz))
        rate_chz = next_lower(rate_chz);
    return rate_chz;
}
