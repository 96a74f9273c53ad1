/* What the node's work costs on the emulated chip, under each profile and the heaviest settings. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/chips.h"
#include "tests/support/plan.h"

#define ROUNDS 40

/* An argument gives another cycle factor than the default. */
int main(int argc, char **argv)
{
    static const char *const CASES[] = {
        "profile=precise",      "profile=mle",
        "profile=pulsesync",    "profile=mle-pulsesync",
        "method=auto burst=20", "method=mle burst=20 window=16",
        "method=lr window=16",  "method=mle-paper burst=20 window=4",
    };

    printf("Longest times on an emulated CC2530; a line of 4 in the harsh world (simulated)\n"
           "%-36s %13s %11s %7s %9s %12s %7s\n",
           "settings", "to_network_us", "to_local_us", "now_us", "round_ms", "stack_spare",
           "busy_%");
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct testbed_plan plan = plan_of(TOPOLOGY_LINE, 4, 0, CASES[i]);

        plan.duration_s = ROUNDS * plan.setup.settings.value[SETTING_PERIOD_S];
        plan.setup.world = WORLDS[WORLD_HARSH];
        plan.setup.cycle_factor = argc > 1 ? strtod(argv[1], NULL) : 0;
        PLAN_INCIDENTS(plan, {plan.duration_s / 2, INCIDENT_REBOOT, 1, 0});
        const struct chip_costs costs = chips_measure(plan);
        printf("%-36s %13.0f %11.0f %7.0f %9.1f %12d %7.2f\n", CASES[i], costs.to_network_us,
               costs.to_local_us, costs.now_us, costs.round_ms, costs.stack_spare,
               100 * costs.busy_share);
    }
    return 0;
}
