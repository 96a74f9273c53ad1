#include "sim/output/charge_log.h"

#include <math.h>

_Static_assert(CHARGE_CAUSES == SERIAL_CHARGE_CAUSES, "a frame holds every cause");

bool charge_log_take(struct charge_log *log, struct mote *mote, struct serial_charge *portion)
{
    const int64_t powered_ps =
        mote->powered_ps + (mote->powered ? mote->sim->now_ps - mote->switched_ps : 0);

    if (powered_ps - log->powered_ps < PS_PER_MS)
        return false;

    const struct charge charge = mote->kind->charge(mote);
    portion->node = mote->index;
    portion->powered_ms = (uint32_t)((powered_ps - log->powered_ps + PS_PER_MS / 2) / PS_PER_MS);
    for (int cause = 0; cause < CHARGE_CAUSES; cause++)
        portion->charge_nc[cause] = llround(1000 * (charge.uc[cause] - log->charge.uc[cause]));
    *log = (struct charge_log){charge, powered_ps};
    return true;
}
