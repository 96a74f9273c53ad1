#include "sim/motes/mote.h"

#include <math.h>

#include "sim/sim.h"
#include "sim/stranger.h"

#define LATE_LEAST_US 1
#define LATE_MOST_US 909
#define CYCLES_PER_BYTE 1024

static void wake(struct mote *mote, const void *subject)
{
    (void)subject;
    if (mote->wake_ps != mote->sim->now_ps)
        return;
    mote->wake_ps = INT64_MAX;
    if (mote->powered)
        mote->kind->wake(mote);
}

/* An earlier wake that is already set will do: the mote will ask again. */
void mote_wake_at(struct mote *mote, int64_t time_ps)
{
    if (time_ps < mote->sim->now_ps)
        time_ps = mote->sim->now_ps;
    if (time_ps >= mote->wake_ps)
        return;
    mote->wake_ps = time_ps;
    sim_schedule(mote, time_ps, wake, NULL);
}

bool mote_receives(struct mote *listener, const struct transmission *frame, int64_t *sfd_ps)
{
    const struct world *world = &listener->sim->setup->world;
    const double delay_us =
        listener->delay_us + world->jitter_us * rng_gaussian(&listener->reception);

    *sfd_ps = frame->sfd_ps + llround(delay_us * PS_PER_US);
    return rng_uniform(&listener->reception, 0, 1) >= world->loss &&
           air_carries(&listener->sim->air, frame, listener->index);
}

int64_t mote_lateness_ps(struct mote *listener)
{
    if (rng_uniform(&listener->reception, 0, 1) >= listener->sim->setup->world.late)
        return 0;
    return llround(rng_uniform(&listener->reception, LATE_LEAST_US, LATE_MOST_US) * PS_PER_US);
}

int8_t mote_signal_dbm(const struct mote *listener, const struct transmission *frame)
{
    const struct mote *sender = &listener->sim->motes[frame->sender];
    const struct link_quality link =
        topology_quality(&listener->sim->air.topology, frame->sender, listener->index);

    if (link.signal_dbm != SIGNAL_UNSTATED)
        return (int8_t)link.signal_dbm;
    return (sender->signal_dbm < listener->signal_dbm ? sender : listener)->signal_dbm;
}

double mote_sense_c(struct mote *mote)
{
    return sensor_read_c(&mote->sensor, climate_air_c(&mote->crystal.climate, mote->sim->now_ps));
}

struct transmission *mote_begin_frame(struct mote *mote, uint8_t channel, uint64_t cycle)
{
    struct transmission *frame =
        air_begin(&mote->sim->air, mote->index, channel, crystal_time_of(&mote->crystal, cycle));

    frame->sfd_ps = crystal_time_of(&mote->crystal, cycle + AIR_HEADER_BYTES * CYCLES_PER_BYTE);
    mote->sending = frame;
    strangers_notice(mote->sim, frame);
    return frame;
}

void mote_end_frame(struct mote *mote, int64_t time_ps, bool whole)
{
    const struct sim_observer *observer = &mote->sim->observer;
    struct transmission *frame = mote->sending;

    if (!frame)
        return;
    mote->sending = NULL;
    frame->end_ps = time_ps;
    frame->whole = whole;
    frame->over = true;
    if (whole && observer->frame)
        observer->frame(observer->context, frame);
}
