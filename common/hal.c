/* The part of the hardware interface that is the same on the chip and on the PC. */
#include "common/hal.h"

bool hal_radio_send(const void XDATA *frame, uint8_t size, uint8_t stamps)
{
    SCRATCH uint32_t stamp;

    if (stamps == HAL_NO_STAMP)
        return hal_radio_begin(frame, size, size, stamps);
    if (!hal_radio_begin(frame, RADIO_STAMP_AT, size, stamps) ||
        !hal_radio_await_stamp(&stamp, stamps))
        return false;
    hal_radio_append(&stamp, sizeof stamp);
    hal_radio_append((const uint8_t XDATA *)frame + RADIO_STAMP_AT + sizeof stamp,
                     (uint8_t)(size - RADIO_STAMP_AT - sizeof stamp));
    return true;
}
