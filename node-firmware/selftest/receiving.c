/* The frame filter, the receive FIFO, and what the receiver makes of an empty channel. */
#include <cc2530.h>

#include "node-firmware/selftest/bare_radio.h"
#include "node-firmware/selftest/measure.h"
#include "node-firmware/selftest/partner.h"

#define REJECTED_FRAMES 32
#define HELD_SIZE 20
#define HELD_LENGTH (HELD_SIZE + FCS_SIZE)
#define HEADER_MAX 24 /* of a frame that is being rejected */
#define LARGE_SIZE 50 /* two fit in the FIFO */
#define NOISE_SAMPLES 200
#define RANDOM_BITS 16384

void measure_rejected(int16_t size)
{
    if (!partner_order(REJECTED_FRAMES, (uint8_t)size, 0))
        return;
    bare_radio_take();
    while (partner_is_sending()) {
        if (!bare_radio_await_sfd())
            continue;
        bare_radio_await_end();
        hal_wait_until(hal_count() + US(40));
        measured.tally.tries++;
        if (FSMSTAT1 & STATUS_FIFO) {
            measured.tally.faults++;
            bare_radio_flush_rx();
        }
    }
    bare_radio_return();
}

static void read_counts(void)
{
    for (uint8_t left = 100; left; left--) {
        const uint8_t held = RXFIFOCNT;

        if (RXFIRST != HELD_LENGTH || held <= HELD_LENGTH || held > HELD_LENGTH + HEADER_MAX)
            measured.tally.faults++;
    }
    measured.tally.tries += 100;
}

/* One frame lies in the FIFO while others come and are rejected. */
void measure_misreads(int16_t unused)
{
    (void)unused;
    if (!partner_order(REJECTED_FRAMES, HELD_SIZE, 1))
        return;
    bare_radio_take();
    while (partner_is_sending())
        if (RFIRQF0 & FLAG_FRAME)
            read_counts();
    bare_radio_return();
}

static bool first_frame_is_whole(void)
{
    if (RFD != LARGE_SIZE + FCS_SIZE)
        return false;
    for (uint8_t left = LARGE_SIZE + FCS_SIZE - 1; left; left--)
        (void)RFD;
    return RFD & FCS_GOOD;
}

void measure_overflow(int16_t unused)
{
    struct measured_overflow XDATA *result = &measured.overflow;

    (void)unused;
    if (!partner_order(6, LARGE_SIZE, 6))
        return;
    bare_radio_take();
    while (partner_is_sending())
        result->frames += bare_radio_await_sfd();
    result->flagged =
        RFERRF & ERROR_RX_OVERFLOW && (FSMSTAT1 & (STATUS_FIFO | STATUS_FIFOP)) == STATUS_FIFOP;
    result->readable = first_frame_is_whole();
    bare_radio_return();
    result->resumed = partner_order(0, 0, 0) != NULL;
}

void measure_noise(int16_t unused)
{
    struct measured_noise XDATA *noise = &measured.noise;

    (void)unused;
    noise->most = INT8_MIN;
    noise->threshold = (int8_t)CCACTRL0;
    for (uint8_t left = NOISE_SAMPLES; left; left--) {
        chip_sleep(hal_count() + US(2500));
        if (!(RSSISTAT & RSSI_VALID))
            continue;

        const int8_t rssi = (int8_t)RSSI;
        noise->samples++;
        noise->sum += rssi;
        if (rssi > noise->most)
            noise->most = rssi;
    }
}

/* About as fast as the driver reads them. */
void measure_random_bits(int16_t unused)
{
    uint16_t ones = 0;
    uint16_t changes = 0;

    (void)unused;
    hal_wait_until(hal_count() + US(500));
    uint8_t last = RFRND & 1;
    for (uint16_t left = RANDOM_BITS; left; left--) {
        const uint8_t bit = RFRND & 1;

        ones += bit;
        changes += bit ^ last;
        last = bit;
    }
    measured.random_bits.bits = RANDOM_BITS;
    measured.random_bits.ones = ones;
    measured.random_bits.changes = changes;
}
