/* Timer 2's capture at the SFD, against its live count. */
#include <cc2530.h>

#include "node-firmware/selftest/bare_radio.h"
#include "node-firmware/selftest/measure.h"
#include "node-firmware/selftest/partner.h"

#define SIZE ((uint8_t)sizeof(struct radio_header))

/* Pauses the count, since SFDs may fall only on some of the clock's cycles. */
static void shift_phase(void)
{
    const uint8_t counts = (uint8_t)hal_random();

    __critical
    {
        T2MSEL = 0;
        T2M0 = counts;
        T2M1 = 0;
    }
}

static void tally_capture(void)
{
    struct measured_captures XDATA *captures = &measured.captures;
    const uint32_t lag = bare_radio_live.whole - bare_radio_capture.whole;
    uint8_t kind = LOW_BYTE_OTHER;

    if (bare_radio_capture.byte[0] == 0x00)
        kind = LOW_BYTE_00;
    if (bare_radio_capture.byte[0] == 0xFF)
        kind = LOW_BYTE_FF;
    captures->frames[kind]++;
    if (lag > UINT8_MAX) {
        captures->wrong[kind]++;
        return;
    }
    if (lag < captures->least_lag)
        captures->least_lag = (uint8_t)lag;
    if (lag > captures->most_lag)
        captures->most_lag = (uint8_t)lag;
}

void measure_sent_captures(int16_t frames)
{
    measured.captures.least_lag = UINT8_MAX;
    bare_radio_take();
    for (; frames > 0; frames--) {
        bare_radio_load(partner_filler(OTHER_PAN), SIZE, SIZE);
        shift_phase();
        RFST = STROBE_TX;
        RFIRQF0 = 0;
        if (bare_radio_await_sfd())
            tally_capture();
        bare_radio_await_end();
    }
    bare_radio_return();
}

/* The driver relies on a received frame's capture staying until the frame has been read. */
static bool has_changed(void)
{
    static __data union count again;

    bare_radio_await_end();
    TIMER_READ_CAPTURE(again);
    return again.whole != bare_radio_capture.whole && !(RFIRQF0 & FLAG_SFD);
}

void measure_received_captures(int16_t frames)
{
    measured.captures.least_lag = UINT8_MAX;
    if (!partner_order((uint8_t)frames, SIZE, (uint8_t)frames))
        return;
    bare_radio_take();
    while (partner_is_sending()) {
        RFIRQF0 = 0; /* an SFD that came while nobody polled would seem late */
        if (!bare_radio_await_sfd())
            continue;
        tally_capture();
        measured.captures.changed += has_changed();
        bare_radio_flush_rx();
        shift_phase();
    }
    bare_radio_return();
}
