/*
 * The drivers on one emulated chip with the faults that real ones have or may have. Most run under
 * the self-test's image, whose echo of a frame tells what the driver made of it.
 */
#include <stdlib.h>

#include "common/host/image_block.h"
#include "common/wire/serial.h"
#include "node-firmware/selftest/partner.h"
#include "tests/support/built_image.h"
#include "tests/support/chip_fixture.h"
#include "tests/support/defects.h"
#include "tests/support/test.h"

#define MS (1000 * US)
#define CHANNEL 25
#define PULSE_PIN 16 /* P2.0, which no timer can drive */

static void boot(const char *name, struct board board, double cycle_factor)
{
    struct hex_image *image = built_image(name);
    struct fault fault;

    assert_true(image_block_write(image, &board, &(struct settings)SETTINGS_DEFAULT, &fault));
    fixture_load(image->bytes, image->size, cycle_factor);
    fixture.air_dbm = -100;
    fixture_run(100 * MS);
}

static void boot_partner(void)
{
    boot("selftest", (struct board)BOARD_DEFAULT, 1.95); /* slow, and not on even cycles only */
}

static uint32_t last_capture(void)
{
    const struct chip_timer2 *timer = &fixture.chip->is.timer2;

    return timer->values[1][1] << 8 | timer->values[0][1];
}

/* Runs until the radio listens again. Returns the true capture. */
static uint32_t receive(const void *frame, size_t size, uint32_t stall_cycles)
{
    uint16_t crc = 0;

    fixture.air[0] = (uint8_t)(size + 2);
    memcpy(&fixture.air[1], frame, size);
    for (size_t i = 1; i <= size; i++)
        crc = chip_frame_crc(crc, fixture.air[i]);
    memcpy(&fixture.air[1 + size], &crc, sizeof crc);
    assert_true(chip_rx_sfd(fixture.chip, CHANNEL, -50));
    chip_stall(fixture.chip, stall_cycles);

    const uint32_t capture = last_capture();
    fixture_run((size + 3) * RADIO_BYTE_CYCLES + 260 * US);
    return capture;
}

static uint32_t receive_order(uint16_t pan, uint32_t stall_cycles)
{
    const struct order order = {
        .header = {.control = RADIO_CONTROL, .pan = pan, .to = ADDRESS_ALL, .type = TYPE_ORDER}};

    return receive(&order, sizeof order, stall_cycles);
}

/* The next whole frame that the chip sends, or NULL. */
static const struct echo *await_echo(void)
{
    fixture.tx_whole = false;
    for (int waited_ms = 0; waited_ms < 8 && !fixture.tx_whole; waited_ms++)
        fixture_run(MS);
    fixture_run(MS / 2);
    return fixture.tx_whole ? (const void *)&fixture.sent[1] : NULL;
}

static void await_low_byte(uint8_t low)
{
    chip_timer2_update(fixture.chip);
    fixture_run((uint8_t)(low - fixture.chip->is.timer2.values[0][0]));
}

static void of_two_frames_in_the_fifo_the_first_gets_no_stamp(void **state)
{
    (void)state;
    boot_partner();
    const uint8_t mask = REG(fixture.chip, RFIRQM0);
    REG(fixture.chip, RFIRQM0) = 0;
    receive_order(SELFTEST_PAN, 0);
    REG(fixture.chip, RFIRQF0) = 0;
    REG(fixture.chip, RFIRQM0) = mask;
    const uint32_t second = receive_order(SELFTEST_PAN, 0);

    assert_false(await_echo()->stamped);
    const struct echo *echo = await_echo();
    assert_true(echo->stamped);
    assert_int_equal(echo->received, second);
}

static void misread_counts_cost_no_frame_and_no_stamp(void **state)
{
    (void)state;
    boot_partner();
    defect_inject(fixture.chip, DEFECT_MISREADS_FIFO);
    for (int i = 0; i < 300; i++) {
        const uint32_t capture = receive_order(SELFTEST_PAN, 0);
        const struct echo *echo = await_echo();

        assert_non_null(echo);
        assert_true(echo->stamped);
        assert_int_equal(echo->received, capture);
    }
}

static void a_runt_does_not_take_the_next_frame_with_it(void **state)
{
    (void)state;
    boot_partner();
    defect_inject(fixture.chip, DEFECT_PASSES_RUNTS);
    receive(BYTES(0x41), (uint32_t)(3 * MS));
    receive_order(SELFTEST_PAN, 0);
    assert_non_null(await_echo());
}

static void a_leftover_byte_costs_one_frame_at_most(void **state)
{
    (void)state;
    boot_partner();
    defect_inject(fixture.chip, DEFECT_LEAVES_A_BYTE);
    receive_order(OTHER_PAN, 0);
    receive_order(SELFTEST_PAN, 0);
    await_echo();
    const uint32_t capture = receive_order(SELFTEST_PAN, 0);
    const struct echo *echo = await_echo();
    assert_non_null(echo);
    assert_int_equal(echo->received, capture);
}

/* Returns how many of the frames came back with a stamp. Every stamp must be exact. */
static int exchange_at(uint8_t low, uint32_t stall_cycles, int frames)
{
    int stamped = 0;

    for (int i = 0; i < frames; i++) {
        await_low_byte(low);
        const uint32_t capture = receive_order(SELFTEST_PAN, stall_cycles);
        const struct echo *echo = await_echo();

        assert_int_equal((uint8_t)capture, low);
        if (!echo)
            continue;
        assert_int_equal(echo->sent, last_capture());
        if (echo->stamped)
            assert_int_equal(echo->received, capture);
        stamped += echo->stamped;
    }
    return stamped;
}

static void a_sound_chip_loses_no_stamp_at_a_carry(void **state)
{
    (void)state;
    boot_partner();
    assert_int_equal(exchange_at(0xFF, 0, 3) + exchange_at(0x00, 0, 3), 6);
    assert_int_equal(exchange_at(0x01, 1000, 3), 3);
}

static void a_capture_that_carries_early_is_mended_or_dropped(void **state)
{
    (void)state;
    boot_partner();
    defect_inject(fixture.chip, DEFECT_CAPTURE_CARRIES_EARLY);
    assert_int_equal(exchange_at(0xFF, 0, 600), 600);
    assert_int_equal(exchange_at(0xFF, 200, 3) + exchange_at(0xFF, 1000, 3), 0);
}

static void a_capture_that_carries_late_is_dropped(void **state)
{
    (void)state;
    boot_partner();
    defect_inject(fixture.chip, DEFECT_CAPTURE_CARRIES_LATE);
    assert_int_equal(exchange_at(0x00, 0, 3), 0);
    /* Until an echo's own SFD has fallen there: it is given up, and sent again. */
    for (int echoes = 3; fixture.tx_begun == echoes; echoes++) {
        assert_int_equal(exchange_at(0x01, 0, 1), 1);
        assert_true(echoes < 3000);
    }
}

static void an_amplifier_moves_the_threshold_and_limits_the_power(void **state)
{
    struct board board = BOARD_DEFAULT;

    (void)state;
    for (board.front_end = 0; board.front_end <= FRONT_END_RFX2401; board.front_end++) {
        boot("selftest", board, 1.6);
        fixture.air_dbm = -82;
        receive_order(SELFTEST_PAN, 0);
        assert_int_equal(await_echo() != NULL, board.front_end != FRONT_END_NONE);
        assert_int_equal(REG(fixture.chip, TXPOWER), board.front_end ? 0xE5 : 0xF5);
    }
}

static struct serial_status last_status(void)
{
    struct serial_decoder decoder = {0};
    struct serial_status status = {.bad_frames = UINT32_MAX};

    for (size_t i = 0; i < fixture.serial_size; i++)
        if (serial_decode(&decoder, fixture.serial[i]) == SERIAL_GOOD &&
            decoder.as.frame.header.type == SERIAL_STATUS)
            status = decoder.as.frame.body.status;
    return status;
}

/* Each hello has the sink answer while the next ones arrive. */
static void say_hello(int times)
{
    const struct serial_frame hello = {.header = {.version = SERIAL_VERSION, .type = SERIAL_HELLO}};
    uint8_t line[SERIAL_LINE_MAX];
    const size_t size = serial_encode(line, &hello, 0);

    for (size_t i = 0; i < size * (size_t)times; i++) {
        fixture_run(chip_uart_byte_cycles(fixture.chip));
        chip_uart_rx(fixture.chip, line[i % size]);
    }
}

static void the_fastest_baud_loses_no_byte_at_half_speed(void **state)
{
    struct board board = BOARD_DEFAULT;

    (void)state;
    board.baud_mantissa = 0;
    board.baud_exponent = 16;
    boot("sink", board, 2);
    for (uint64_t burst = 0; burst < 100; burst++) {
        say_hello(5);
        fixture_run(10 * MS + 37 * burst);
    }
    assert_int_equal(last_status().bad_frames, 0);

    /* Far more than the ring holds spoils frames, but not those that follow. */
    say_hello(100);
    fixture_run(50 * MS);
    say_hello(1);
    fixture_run(50 * MS);
    const uint32_t spoilt = last_status().bad_frames;
    for (int i = 0; i < 20; i++) {
        fixture.serial_size = 0;
        say_hello(1);
        fixture_run(10 * MS);
        assert_int_equal(last_status().bad_frames, spoilt);
    }
}

/* A root's network second is exactly 32,000,000 of its own cycles. */
static void the_pulse_keeps_to_half_a_microsecond_at_half_speed(void **state)
{
    struct board board = BOARD_DEFAULT;
    int64_t least = 0, most = 0;

    (void)state;
    board.id = 1;
    board.pulse_pin = PULSE_PIN;
    boot("node", board, 2);
    fixture_run(30000 * MS);
    while (!fixture.pin_high[board.pulse_pin])
        fixture_run(50 * US);

    const uint64_t first = fixture.pin_changed_at[board.pulse_pin];
    for (uint64_t second = 1; second <= 100; second++) {
        const uint64_t due = first + second * 1000 * MS;

        fixture_run(due + 50 * US - chip_cycle(fixture.chip));
        assert_true(fixture.pin_high[board.pulse_pin]);
        const int64_t error = (int64_t)(fixture.pin_changed_at[board.pulse_pin] - due);
        least = error < least ? error : least;
        most = error > most ? error : most;
    }
    assert_between(most - least, 0, 16);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(of_two_frames_in_the_fifo_the_first_gets_no_stamp),
        cmocka_unit_test(misread_counts_cost_no_frame_and_no_stamp),
        cmocka_unit_test(a_runt_does_not_take_the_next_frame_with_it),
        cmocka_unit_test(a_leftover_byte_costs_one_frame_at_most),
        cmocka_unit_test(a_sound_chip_loses_no_stamp_at_a_carry),
        cmocka_unit_test(a_capture_that_carries_early_is_mended_or_dropped),
        cmocka_unit_test(a_capture_that_carries_late_is_dropped),
        cmocka_unit_test(an_amplifier_moves_the_threshold_and_limits_the_power),
        cmocka_unit_test(the_fastest_baud_loses_no_byte_at_half_speed),
        cmocka_unit_test(the_pulse_keeps_to_half_a_microsecond_at_half_speed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
