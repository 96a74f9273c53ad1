/* When a native mote's receiver is on. */
#include "sim/motes/native_state.h"
#include "sim/sim.h"

static int64_t latest(int64_t a_ps, int64_t b_ps)
{
    return a_ps > b_ps ? a_ps : b_ps;
}

bool native_receiver_heard(const struct mote *listener, const struct transmission *frame)
{
    const struct native_receiver *receiver = &native_of(listener)->receiver;

    return frame->start_ps >= receiver->from_ps &&
           (!receiver->off || frame->sfd_ps < receiver->until_ps);
}

int64_t native_receiver_busy_until_ps(void)
{
    const struct mote *mote = native_mote();
    const int64_t now_ps = native_now_ps();
    const struct transmission *frame =
        air_heard(&mote->sim->air, mote->index, mote->board.channel, now_ps, now_ps);
    const bool receiving = frame && frame->sfd_ps <= now_ps && native_receiver_heard(mote, frame);

    return latest(native_of(mote)->meter.sending_until_ps, receiving ? frame->end_ps : 0);
}

/* Returns when it can hear. */
static int64_t power_up(struct native *native)
{
    const int64_t hears_ps =
        latest(native_now_ps(), native->meter.sending_until_ps) + AIR_TURNAROUND_PS;

    native_meter_settle(&native->meter, native_now_ps());
    native->meter.radio_until_ps = INT64_MAX;
    native->radio_ready_ps = hears_ps + NATIVE_RSSI_PS;
    return hears_ps;
}

void hal_radio_listen(bool on)
{
    struct native *native = native_of(native_mote());
    struct native_receiver *receiver = &native->receiver;
    const int64_t now_ps = native_now_ps();

    if (on != receiver->off)
        return;
    if (on) {
        const int64_t hears_ps = power_up(native);

        if (now_ps > receiver->frame_ends_ps)
            receiver->from_ps = hears_ps;
    } else {
        const int64_t busy_ps = native_receiver_busy_until_ps();

        receiver->until_ps = now_ps;
        receiver->frame_ends_ps = busy_ps > native->meter.sending_until_ps ? busy_ps : 0;
        receiver->cycled = true;
        native_meter_settle(&native->meter, now_ps);
        native->meter.radio_until_ps = latest(busy_ps, native->meter.busy_until_ps);
    }
    receiver->off = !on;
}

bool native_receiver_prepare_to_send(void)
{
    struct native *native = native_of(native_mote());

    if (!native->receiver.cycled || native_now_ps() < native->meter.sending_until_ps)
        return native_now_ps() >= native->radio_ready_ps;
    if (native->receiver.off)
        power_up(native);
    native_spin_until(native->radio_ready_ps);
    return true;
}

void native_receiver_after_send(const struct transmission *frame)
{
    struct native *native = native_of(native_mote());
    struct native_meter *meter = &native->meter;

    native_meter_settle(meter, native_now_ps());
    if (native->receiver.off)
        meter->radio_until_ps = latest(native_now_ps(), native->receiver.frame_ends_ps);
    if (!frame)
        return;
    meter->sending_ma = current_sending_ma(native_mote()->board.tx_power);
    meter->sending_from_ps = native_now_ps();
    meter->sending_until_ps = frame->end_ps;
    native->radio_ready_ps = frame->end_ps + AIR_TURNAROUND_PS + NATIVE_RSSI_PS;
}
