#include "common/mac.h"

#include "common/station.h"

static MODULE_STATE uint8_t sequence;

bool mac_send(struct radio_header XDATA *frame, uint8_t size, uint8_t stamps)
{
    frame->control = RADIO_CONTROL;
    frame->sequence = sequence++;
    frame->pan = BOARD.pan;
    frame->from = BOARD.id;
    frame->version = RADIO_VERSION;
    const bool sent = hal_radio_send(frame, size, stamps);

    hal_anomaly_note(ANOMALY_SENDS);
    if (!sent)
        hal_anomaly_note(ANOMALY_REFUSED_SENDS);
    return sent;
}

const struct hal_frame XDATA *mac_receive(void)
{
    const struct hal_frame XDATA *frame;

    while ((frame = hal_radio_peek()) && !radio_type_of(frame->bytes, frame->size))
        hal_radio_release();
    return frame;
}

void mac_release(void)
{
    hal_radio_release();
}
