/* The self-test image. It measures for a PC on its serial port, and is any other board's partner.
 */
#include "common/bytes.h"
#include "common/cc2530/chip.h"
#include "node-firmware/selftest/measure.h"
#include "node-firmware/selftest/partner.h"

static const struct image_block image = IMAGE_BLOCK(IMAGE_SELFTEST);

static void (*const MEASURE[MEASUREMENT_COUNT])(int16_t argument) = {
    [MEASURE_IDENTITY] = measure_identity,
    [MEASURE_SENT_CAPTURES] = measure_sent_captures,
    [MEASURE_RECEIVED_CAPTURES] = measure_received_captures,
    [MEASURE_APPEND] = measure_append,
    [MEASURE_SEND_IF_CLEAR] = measure_send_if_clear,
    [MEASURE_TIMER_SPAN] = measure_timer_span,
    [MEASURE_TIMER_READS] = measure_timer_reads,
    [MEASURE_EXCHANGES] = measure_exchanges,
    [MEASURE_REJECTED] = measure_rejected,
    [MEASURE_MISREADS] = measure_misreads,
    [MEASURE_OVERFLOW] = measure_overflow,
    [MEASURE_NOISE] = measure_noise,
    [MEASURE_REFUSALS] = measure_refusals,
    [MEASURE_CYCLES] = measure_cycles,
    [MEASURE_FLASH] = measure_flash,
    [MEASURE_RANDOM_BITS] = measure_random_bits,
    [MEASURE_TEMPERATURE] = measure_temperature,
    [MEASURE_CIPHER] = measure_cipher,
    [MEASURE_WATCH_CRYSTAL] = measure_watch_crystal,
    [MEASURE_SLEEPS] = measure_sleeps,
};

XDATA union measured measured;
const struct board XDATA *XDATA measuring_board;

static void answer(struct serial_frame XDATA *frame)
{
    static XDATA uint8_t line[SERIAL_LINE_MAX];
    const struct measure_request XDATA *request = (const void XDATA *)&frame->body;

    while (hal_serial_busy())
        ;
    bytes_clear(&measured, sizeof measured);
    chip_sleep(hal_count()); /* gives it the watchdog's whole second */
    if (request->measurement < MEASUREMENT_COUNT)
        MEASURE[request->measurement](request->argument);
    frame->header.type = SERIAL_MEASURED;
    frame->header.run = SELFTEST_VERSION;
    bytes_copy(&frame->body, &measured, sizeof measured);
    hal_serial_send(line, serial_encode(line, frame, sizeof measured));
}

static void serve_pc(void)
{
    static XDATA struct serial_decoder decoder;
    int16_t byte;

    while ((byte = hal_serial_read()) >= 0)
        if (serial_decode(&decoder, (uint8_t)byte) == SERIAL_GOOD &&
            decoder.as.frame.header.type == SERIAL_MEASURE)
            answer(&decoder.as.frame);
}

void main(void)
{
    static XDATA struct station station;

    chip_start(&station, &image);
    station.board.pan = SELFTEST_PAN;
    measuring_board = &station.board;
    hal_radio_open(&station.board);
    hal_serial_open(&station.board);
    hal_pin_set(station.board.led_pin, !station.board.leds_active_low);
    for (;;) {
        serve_pc();
        partner_serve();
        chip_sleep(hal_count() + 200 * COUNTS_PER_MS);
    }
}
