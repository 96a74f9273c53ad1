#include "node-firmware/selftest/bare_radio.h"

#include <cc2530.h>

#define POLLS_MAX 8000

__data union count bare_radio_capture, bare_radio_live;

static void clear_flags(void)
{
    RFIRQF0 = 0;
    RFIRQF1 = 0;
    RFERRF = 0;
    S1CON = 0;
    RFERRIF = 0;
}

void bare_radio_take(void)
{
    IEN2 &= (uint8_t)~IEN2_RADIO;
    RFERRIE = 0;
    clear_flags();
}

void bare_radio_flush_rx(void)
{
    RFST = STROBE_FLUSH_RX;
    RFST = STROBE_FLUSH_RX;
}

void bare_radio_return(void)
{
    RFST = STROBE_RX_ON;
    RFST = STROBE_FLUSH_TX;
    bare_radio_flush_rx();
    clear_flags();
    IEN2 |= IEN2_RADIO;
    RFERRIE = 1;
}

void bare_radio_load(const void XDATA *frame, uint8_t size, uint8_t loaded)
{
    const uint8_t XDATA *bytes = frame;

    RFST = STROBE_FLUSH_TX;
    RFD = size + FCS_SIZE;
    for (; loaded; loaded--)
        RFD = *bytes++;
}

bool bare_radio_await_sfd(void)
{
    uint16_t polls = POLLS_MAX;

    EA = 0;
    while (!(RFIRQF0 & FLAG_SFD) && --polls)
        ;
    TIMER_READ_COUNT(bare_radio_live);
    TIMER_READ_CAPTURE(bare_radio_capture);
    EA = 1;
    if (polls)
        RFIRQF0 = (uint8_t)~FLAG_SFD;
    return polls != 0;
}

void bare_radio_await_end(void)
{
    for (uint16_t polls = 2 * POLLS_MAX; polls && FSMSTAT1 & STATUS_SFD; polls--)
        ;
}
