/* Appending in flight, clear channel assessment, and the link's delay. */
#include <cc2530.h>

#include "node-firmware/selftest/bare_radio.h"
#include "node-firmware/selftest/measure.h"
#include "node-firmware/selftest/partner.h"

#define TAIL_AT ((uint8_t)offsetof(struct order, tail))
#define SHORT_SIZE ((uint8_t)sizeof(struct radio_header))
#define THRESHOLD_HIGHEST 0x7F
#define THRESHOLD_LOWEST 0x88 /* far below any noise, with room for the hysteresis */
#define REFUSAL_TRIES 200

void measure_append(int16_t margin_us)
{
    static __data union count tail;
    struct measured_append XDATA *append = &measured.append;
    /* The length is the FIFO's byte 0. */
    const uint32_t due = US(32 * (1 + TAIL_AT)) - (uint32_t)((int32_t)margin_us * 32);

    tail.whole = hal_count();
    bare_radio_take();
    bare_radio_load(partner_new_order(), sizeof(struct order), TAIL_AT);
    RFST = STROBE_TX;
    RFIRQF0 = 0;
    if (bare_radio_await_sfd()) {
        hal_wait_until(bare_radio_live.whole + due);
        RFD = tail.byte[0];
        RFD = tail.byte[1];
        RFD = tail.byte[2];
        RFD = tail.byte[3];
        bare_radio_await_end();
    }
    append->underflowed = (RFERRF & ERROR_TX_UNDERFLOW) != 0;
    bare_radio_return();

    const struct hal_frame XDATA *frame = partner_await_echo();
    append->echoed = frame != NULL;
    append->intact = frame && ((const struct echo XDATA *)frame->bytes)->tail == tail.whole;
}

static void try_to_send(uint8_t channel_case)
{
    struct measured_send_if_clear XDATA *result = &measured.send_if_clear;
    const uint32_t before = hal_count();

    RFST = STROBE_TX_IF_CLEAR;
    RFIRQF0 = 0;
    RFIRQF1 = 0;
    __asm__("nop\nnop\nnop\nnop\nnop\nnop\nnop\nnop"); /* less than the driver waits */
    result->sampled[channel_case] = (FSMSTAT1 & STATUS_SAMPLED_CLEAR) != 0;
    if (channel_case == CASE_CLEAR && bare_radio_await_sfd())
        result->to_sfd = (uint16_t)(bare_radio_capture.whole - before);
    hal_wait_until(before + US(2000));
    result->sent[channel_case] = (RFIRQF1 & FLAG_TX_DONE) != 0;
    result->tried[channel_case] = true;
}

static void prepare(uint8_t threshold)
{
    bare_radio_take();
    bare_radio_load(partner_filler(OTHER_PAN), SHORT_SIZE, SHORT_SIZE);
    CCACTRL0 = threshold;
    hal_wait_until(hal_count() + US(500));
}

void measure_send_if_clear(int16_t unused)
{
    const uint8_t threshold = CCACTRL0;

    (void)unused;
    prepare(THRESHOLD_HIGHEST);
    try_to_send(CASE_CLEAR);
    prepare(THRESHOLD_LOWEST);
    try_to_send(CASE_ENERGY);
    CCACTRL0 = threshold;
    bare_radio_return();

    if (!partner_order(1, 100, 1))
        return;
    prepare(THRESHOLD_HIGHEST);
    if (bare_radio_await_sfd())
        try_to_send(CASE_FRAME);
    CCACTRL0 = threshold;
    partner_settle();
    bare_radio_return();
}

void measure_exchanges(int16_t unused)
{
    struct measured_exchanges XDATA *result = &measured.exchanges;

    (void)unused;
    for (uint8_t left = EXCHANGES_MAX; left; left--) {
        const struct hal_frame XDATA *frame = partner_order(0, 0, 0);

        if (!frame)
            return;

        const struct echo XDATA *echo = (const void XDATA *)frame->bytes;
        if (!frame->stamped || !echo->stamped)
            continue;

        struct exchange XDATA *exchange = &result->exchanges[result->count++];
        exchange->sent = echo->tail;
        exchange->partner_received = echo->received;
        exchange->partner_sent = echo->sent;
        exchange->received = frame->stamp[STAMPS_CAPTURE];
    }
}

void measure_refusals(int16_t unused)
{
    (void)unused;
    for (; measured.tally.tries < REFUSAL_TRIES; measured.tally.tries++) {
        const uint32_t due = hal_count() + US(1500) + hal_random() / 2;

        while ((int32_t)(hal_count() - due) < 0)
            chip_sleep(due);
        if (!hal_radio_send(partner_filler(OTHER_PAN), SHORT_SIZE, HAL_NO_STAMP))
            measured.tally.faults++;
    }
}
