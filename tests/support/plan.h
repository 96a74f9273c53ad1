#ifndef TESTS_SUPPORT_PLAN_H
#define TESTS_SUPPORT_PLAN_H

#include "common/host/setting_text.h"
#include "sim/output/testbed.h"

/* `settings` is NULL or as for `motesync config`, with spaces between: "profile=mle burst=20". */
struct setting_edit plan_edit(const char *settings);

/* A plan in the `indoor` world. Its topology holds until the next plan is made. */
struct testbed_plan plan_of(enum topology_shape shape, uint16_t nodes, double duration_s,
                            const char *settings);

/*
 * The same with just these links, and no loss but theirs. Node 0 is the sink. "0-1 1-2:0.9
 * 2>3:0.5:-88" is a perfect link, one that delivers 90% each way, and a one-way link at -88 dBm.
 */
struct testbed_plan plan_of_links(const char *links, double duration_s, const char *settings);

/* As in PLAN_SINK_HEARS(plan, 1, 2). */
#define PLAN_SINK_HEARS(plan, ...)                                         \
    topology_limit_sink(&(plan).setup.topology, (uint16_t[]){__VA_ARGS__}, \
                        COUNT_OF(((uint16_t[]){__VA_ARGS__})))

/* As in PLAN_INCIDENTS(plan, {600, INCIDENT_KILL, 1, 0}); they hold until the block ends. */
#define PLAN_INCIDENTS(plan, ...)                               \
    ((plan).setup.incidents = (struct incident[]){__VA_ARGS__}, \
     (plan).setup.incident_count = COUNT_OF(((struct incident[]){__VA_ARGS__})))

#endif
