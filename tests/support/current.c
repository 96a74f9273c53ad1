#include "tests/support/current.h"

#include "sim/sim.h"

static double charge_uc(struct mote *mote)
{
    const struct charge charge = mote->state ? mote->kind->charge(mote) : (struct charge){{0}};
    double sum_uc = 0;

    for (int cause = 0; cause < CHARGE_CAUSES; cause++)
        sum_uc += charge.uc[cause];
    return sum_uc;
}

double current_until_ua(struct network *network, uint16_t node, double until_s)
{
    struct mote *mote = network_mote(network, node);
    const double before_uc = charge_uc(mote);
    const int64_t from_ps = mote->sim->now_ps;

    network_skip(network, until_s);
    return (charge_uc(mote) - before_uc) * PS_PER_S / (double)(mote->sim->now_ps - from_ps);
}
