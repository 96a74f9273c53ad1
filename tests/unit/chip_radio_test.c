/* The emulated radio. */
#include "tests/support/chip_fixture.h"

#define BYTE (32 * US)
#define HEADER 0x41, 0x88, 7, 0xCD, 0xAB, 0xFF, 0xFF, 0x02, 0x00 /* a broadcast in PAN 0xABCD */

enum {
    RXON = 0xE3,
    TXON = 0xE9,
    TXONCCA = 0xEA,
    FLUSHRX = 0xED,
    FLUSHTX = 0xEE,
    RFOFF = 0xEF
};
enum {
    FIFO = 0x80,
    FIFOP = 0x40,
    SFD = 0x20,
    CCA = 0x10,
    SAMPLED = 0x08,
    TX_ACTIVE = 0x02
};

static void append(const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        fixture_put(RFD, bytes[i]);
}

static void receive(const uint8_t *bytes, size_t size)
{
    assert_true(fixture_start_frame(bytes, size));
    fixture_run((size + 3) * BYTE + 300 * US);
}

static void expect_fifo(const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        assert_int_equal(fixture_get(RFD), bytes[i]);
}

static uint64_t capture(void)
{
    fixture_put(T2MSEL, 0x11);
    return fixture_get_wide(T2M0, 5);
}

static void a_frame_goes_out_on_time_with_its_fcs(void **state)
{
    uint64_t start = fixture.chip->now;

    (void)state;
    fixture_put(T2CTRL, 0x09);
    fixture_put(FREQCTRL, 86);
    append(BYTES(11, '1', '2', '3', '4', '5', '6', '7', '8', '9', 'x'));
    fixture_put(RFST, TXON);
    assert_int_equal(fixture.tx_begin_at, start + 192 * US);
    assert_int_equal(fixture.tx_channel, 26);
    fixture_run(352 * US - 1);
    assert_int_equal(fixture_get(RFIRQF0), 0);
    fixture_run(1);
    assert_int_equal(fixture_get(RFIRQF0), RF0_SFD);
    assert_int_equal(capture(), 352 * US);
    fixture_run(12 * BYTE);
    assert_true(fixture.tx_whole);
    assert_int_equal(fixture.tx_end_at, fixture.chip->now);
    assert_int_equal(fixture_get(RFIRQF1), RF1_TX_DONE);
    assert_memory_equal(fixture.sent, "\013123456789\x89\x21",
                        12); /* CRC-16/KERMIT's check value */
    assert_true(fixture_get(FSMSTAT1) & SFD);
    fixture_run(2 * US);
    assert_int_equal(fixture_get(FSMSTAT1) & (SFD | TX_ACTIVE), TX_ACTIVE);
    fixture_run(190 * US);
    assert_int_equal(fixture_get(FSMSTAT1), 0x05);

    fixture_put(RFST, TXON); /* the FIFO keeps the frame */
    fixture_run(1000 * US);
    assert_int_equal(fixture.tx_ended, 2);
    assert_int_equal(fixture.sent_size, 12);
}

static void bytes_may_be_appended_until_their_turn(void **state)
{
    for (uint64_t late = 0; late <= 1; late++) {
        fixture_setup(state);
        append(BYTES(5, 1, 2));
        fixture_put(RFST, TXON);
        fixture_run(352 * US + 3 * BYTE - 1 + late);
        append(BYTES(3));
        fixture_run(1000 * US);
        assert_int_equal(fixture.tx_whole, !late);
        assert_int_equal(fixture.sent_size, late ? 3 : 6);
        assert_int_equal(fixture_get(RFERRF), late ? RFERR_TX_UNDERFLOW : 0);
    }
    fixture_put(RFST, TXON);
    fixture_run(1000 * US);
    assert_false(fixture.tx_whole);
    fixture_put(RFST, FLUSHTX);
    append(BYTES(3, 1));
    fixture_put(RFST, TXON);
    fixture_run(1000 * US);
    assert_true(fixture.tx_whole);

    fixture_put(FRMCTRL1, 0x03); /* stale bytes go out instead */
    fixture_put(RFST, FLUSHTX);
    append(BYTES(5));
    fixture_put(RFST, TXON);
    fixture_run(1000 * US);
    assert_true(fixture.tx_whole);
    assert_memory_equal(fixture.sent, "\5\1\2\3", 4);
}

static void the_tx_fifo_overflows(void **state)
{
    (void)state;
    for (int i = 0; i <= CHIP_FIFO_SIZE; i++) {
        assert_int_equal(fixture_get(RFERRF), 0);
        fixture_put(RFD, 0);
    }
    assert_int_equal(fixture_get(RFERRF), RFERR_TX_OVERFLOW);
    assert_int_equal(fixture_get(TXFIFOCNT), CHIP_FIFO_SIZE);
    fixture_put(RFST, TXON);
    fixture_expect_stop("frame length of 0");
}

static void strobes_and_resets_cut_a_frame_short(void **state)
{
    (void)state;
    append(BYTES(3, 1));
    fixture_put(RFST, TXON);
    fixture_run(360 * US);
    fixture_put(RFST, RFOFF);
    assert_int_equal(fixture.tx_ended, 1);
    assert_false(fixture.tx_whole);
    assert_int_equal(fixture_get(FSMSTAT1), 0);
    assert_int_equal(fixture_get(RFIRQF1), RF1_IDLE);
    assert_int_equal(fixture_get(RFIRQF0), RF0_MASK_ZERO | RF0_SFD);
    fixture_put(RFST, RFOFF);
    assert_int_equal(fixture_get(RFERRF), RFERR_STROBE);
    fixture_put(RFST, TXON);
    chip_power_cycle(fixture.chip);
    assert_int_equal(fixture.tx_ended, 2);
}

static void cca_is_never_clear_at_its_reset_value(void **state)
{
    (void)state;
    fixture_listen();
    fixture_put(RFST, TXONCCA);
    assert_int_equal(fixture.tx_begun, 0);
    fixture_put(CCACTRL0, 0xF8);
    fixture_put(RFST, TXONCCA);
    assert_int_equal(fixture.tx_begun, 1);
    assert_true(fixture_get(FSMSTAT1) & SAMPLED);
}

static void cca_follows_energy_and_frames_once_valid(void **state)
{
    static const struct {
        int8_t dbm;
        bool clear;
    } steps[] = {{-82, true}, {-81, false}, {-83, false}, {-84, true}};

    (void)state;
    fixture_put(CCACTRL0, 0xF8);
    fixture_put(RFST, RXON);
    fixture_run(320 * US - 1);
    assert_int_equal(fixture_get_wide(RSSI, 2), 0x0080);
    fixture_run(1);
    assert_int_equal(fixture_get(RSSISTAT), 1);
    assert_false(fixture_get(FSMSTAT1) & CCA);
    fixture_run(4);
    assert_true(fixture_get(FSMSTAT1) & CCA);
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        fixture.air_dbm = steps[i].dbm;
        assert_int_equal((int8_t)fixture_get(RSSI), steps[i].dbm + 73);
        assert_int_equal(!!(fixture_get(FSMSTAT1) & CCA), steps[i].clear);
    }
    assert_true(fixture_start_frame(BYTES(HEADER)));
    assert_false(fixture_get(FSMSTAT1) & CCA);
}

static void a_frame_arrives_byte_by_byte(void **state)
{
    (void)state;
    fixture_listen();
    assert_true(fixture_start_frame(BYTES(HEADER, 42)));
    assert_int_equal(fixture_get(RFIRQF0), RF0_SFD);
    fixture_run(13 * BYTE - 1);
    assert_int_equal(fixture_get(RXFIFOCNT), 12);
    assert_int_equal(fixture_get(FSMSTAT1) & (FIFO | FIFOP | SFD), FIFO | SFD);
    assert_int_equal(fixture_get(RFIRQF0), RF0_SFD | RF0_ACCEPTED | RF0_MATCH_DONE);
    fixture_run(1);
    assert_int_equal(fixture_get(FSMSTAT1) & (FIFO | FIFOP | SFD), FIFO | FIFOP);
    assert_int_equal(fixture_get(RFIRQF0), 0x6E);
    assert_int_equal(fixture_get(RXFIRST), 12);
    expect_fifo(BYTES(12, HEADER, 42, 73 - 60, 0x80 | 110));
    assert_int_equal(fixture_get(RFERRF), 0);
    fixture_get(RFD);
    assert_int_equal(fixture_get(RFERRF), RFERR_RX_UNDERFLOW);
}

static void a_damaged_frame_is_kept_and_marked(void **state)
{
    (void)state;
    fixture_listen();
    assert_true(fixture_start_frame(BYTES(HEADER, 42)));
    fixture.air[10] = 43;
    fixture_run(1000 * US);
    expect_fifo(BYTES(12, HEADER, 43, 13, 50));
    fixture.collision = true;
    receive(BYTES(HEADER));
    expect_fifo(BYTES(11, HEADER, 13, 50));
    fixture_put(FRMCTRL0, 0); /* without AUTOCRC the FCS is stored */
    receive(BYTES(HEADER));
    expect_fifo(fixture.air, 12);
}

static void the_receiver_is_deaf_at_times(void **state)
{
    (void)state;
    assert_false(fixture_start_frame(BYTES(HEADER)));
    fixture_listen();
    assert_false(chip_rx_sfd(fixture.chip, 12, -60));
    fixture_put(FREQCTRL, 16); /* no effect before a calibration */
    assert_true(fixture_start_frame(BYTES(HEADER)));
    assert_false(fixture_start_frame(BYTES(HEADER)));
    fixture_run(12 * BYTE + (192 + 64) * US - 1);
    assert_false(fixture_start_frame(BYTES(HEADER)));
    fixture_run(1);
    assert_true(fixture_start_frame(BYTES(HEADER)));

    fixture_put(RFST, FLUSHRX);
    assert_int_equal(fixture_get(RFERRF), RFERR_RX_ABORT);
    assert_int_equal(fixture_get(FSMSTAT0), 0x42);
    fixture_run(256 * US);
    fixture_put(FRMCTRL0, 0x4C);
    assert_false(chip_rx_sfd(fixture.chip, 12, -60));
    fixture_put(FRMCTRL0, 0x40);
    assert_true(chip_rx_sfd(fixture.chip, 12, -60));
    fixture_put(RXMASKCLR, 0xFF); /* lets the frame finish */
    fixture_run(1000 * US);
    assert_int_equal(fixture_get(RXFIFOCNT), 12);
    assert_int_equal(fixture_get(FSMSTAT0), 0);
}

static bool passes(const uint8_t *bytes, size_t size)
{
    receive(bytes, size);

    uint8_t count = fixture_get(RXFIFOCNT);
    assert_true(count == 0 || count == size + 3);
    fixture_put(RFST, FLUSHRX);
    fixture_run(300 * US);
    return count > 0;
}

static void the_address_filter(void **state)
{
    (void)state;
    fixture_listen();
    assert_true(passes(BYTES(0x41, 0x88, 0, 0xCD, 0xAB, 1, 0, 2, 0)));
    assert_true(passes(BYTES(0x41, 0x88, 0, 0xFF, 0xFF, 1, 0, 2, 0)));
    assert_false(passes(BYTES(0x41, 0x88, 0, 0xCD, 0xAB, 1, 1, 2, 0)));
    assert_false(passes(BYTES(0x41, 0x88, 0, 0xCD, 0xAC, 1, 0, 2, 0)));
    assert_false(passes(BYTES(0x41, 0x88, 0, 0xCD, 0xAB, 1, 0, 2)));
    assert_false(passes(BYTES(0x01, 0x88, 0, 0xCD, 0xAB, 1, 0, 2, 0)));
    assert_false(passes(BYTES(0x41, 0x48, 0, 0xCD, 0xAB, 1, 0, 2, 0)));
    assert_false(passes(BYTES(0x45, 0x88, 0, 0xCD, 0xAB, 1, 0, 2, 0)));
    assert_true(passes(BYTES(0x41, 0x8C, 0, 0xCD, 0xAB, 1, 2, 3, 4, 5, 6, 7, 8, 2, 0)));
    assert_false(passes(BYTES(0x41, 0x8C, 0, 0xCD, 0xAB, 1, 2, 3, 4, 5, 6, 7, 9, 2, 0)));
    assert_true(passes(BYTES(0x00, 0x80, 0, 0xCD, 0xAB, 2, 0)));
    assert_false(passes(BYTES(0x00, 0x80, 0, 0xCE, 0xAB, 2, 0)));
    assert_true(passes(BYTES(0x02, 0x00, 0)));
    assert_false(passes(BYTES(0x02, 0x00, 0, 0)));

    assert_false(passes(BYTES(0x01, 0x80, 0, 0xCD, 0xAB, 2, 0)));
    fixture_put(FRMFILT0, 0x13); /* a coordinator, for version 0, with FCF bit 7 reserved */
    assert_true(passes(BYTES(0x01, 0x80, 0, 0xCD, 0xAB, 2, 0)));
    assert_false(passes(BYTES(0x01, 0x90, 0, 0xCD, 0xAB, 2, 0)));
    assert_false(passes(BYTES(0x81, 0x80, 0, 0xCD, 0xAB, 2, 0)));
    fixture_put(FRMFILT1, 0x10);
    assert_false(passes(BYTES(0x02, 0x00, 0)));
    fixture_put(FRMFILT0, 0);
    assert_true(passes(BYTES(0xFF)));
}

static void a_rejected_frame_still_takes_the_capture(void **state)
{
    (void)state;
    fixture_put(T2CTRL, 0x09);
    fixture_listen();
    receive(BYTES(HEADER));
    assert_int_equal(capture(), 400 * US);
    fixture_put(RFIRQF0, 0);
    assert_true(fixture_start_frame(BYTES(0x41, 0x88, 0, 0xCD, 0xAB, 9, 9, 2, 0, 0, 0, 0, 0)));
    assert_int_equal(capture(), 700 * US + 12 * BYTE);
    fixture_run(7 * BYTE);
    assert_int_equal(fixture_get(RXFIFOCNT), 12 + 7);
    fixture_run(BYTE);
    assert_int_equal(fixture_get(RXFIFOCNT), 12);
    assert_false(fixture_get(FSMSTAT1) & SFD);
    assert_int_equal(fixture_get(RFIRQF0), RF0_SFD);
    fixture_run(7 * BYTE);
    assert_false(fixture_start_frame(BYTES(HEADER)));
    fixture_run(BYTE + 64 * US);
    assert_true(fixture_start_frame(BYTES(HEADER)));
}

static void fifop_marks_the_threshold_and_each_frame(void **state)
{
    (void)state;
    fixture_listen();
    receive(BYTES(HEADER));
    receive(BYTES(HEADER));
    fixture_put(RFIRQF0, 0);
    expect_fifo(BYTES(11, HEADER, 13));
    assert_false(fixture_get(FSMSTAT1) & FIFOP);
    fixture_get(RFD);
    assert_int_equal(fixture_get(RFIRQF0), RF0_FIFOP);
    expect_fifo(BYTES(11, HEADER, 13, 0xEE));

    fixture_put(FIFOPCTRL, 2); /* the header counts only once it has passed */
    assert_true(fixture_start_frame(BYTES(HEADER)));
    fixture_run(7 * BYTE);
    assert_false(fixture_get(FSMSTAT1) & FIFOP);
    fixture_run(BYTE);
    assert_true(fixture_get(FSMSTAT1) & FIFOP);
}

static void an_overflow_stops_reception_until_a_flush(void **state)
{
    (void)state;
    fixture_listen();
    for (int i = 0; i < 11; i++)
        receive(BYTES(HEADER));
    assert_int_equal(fixture_get(RFERRF), RFERR_RX_OVERFLOW);
    assert_int_equal(fixture_get(FSMSTAT1), FIFOP);
    expect_fifo(BYTES(11, HEADER));
    fixture_listen();
    assert_false(fixture_start_frame(BYTES(HEADER)));
    fixture_put(RFST, FLUSHRX);
    fixture_run(300 * US);
    assert_true(passes(BYTES(HEADER)));
}

static void flags_ask_once_and_again_when_another_is_cleared(void **state)
{
    (void)state;
    fixture_put(RFIRQM0, RF0_SFD | RF0_RX_DONE);
    fixture_listen();
    receive(BYTES(HEADER));
    assert_int_equal(fixture_get(S1CON), 3);
    fixture_put(S1CON, 0);
    receive(BYTES(HEADER));
    assert_int_equal(fixture_get(S1CON), 0);
    fixture_put(RFIRQF0, (uint8_t)~RF0_SFD);
    assert_int_equal(fixture_get(S1CON), 3);
    fixture_put(S1CON, 0);
    fixture_put(RFIRQF0, (uint8_t)~RF0_RX_DONE);
    assert_int_equal(fixture_get(S1CON), 0);

    fixture_put(RFERRM, RFERR_RX_UNDERFLOW);
    fixture_put(RFST, FLUSHRX);
    fixture_get(RFD);
    assert_int_equal(fixture_get(TCON), 0x07);
}

static void noise_needs_the_receiver(void **state)
{
    int ones[2] = {0};

    (void)state;
    for (int on = 0; on < 2; on++) {
        for (int i = 0; i < 1000; i++)
            ones[on] += fixture_get(RFRND) & 1;
        fixture_listen();
    }
    assert_int_equal(ones[0], 0);
    assert_in_range(ones[1], 440, 560);
}

static void pins_show_sfd_and_the_amplifiers(void **state)
{
    enum {
        LNA_PIN = 8,
        PA_PIN = 9,
        SFD_PIN = 10
    };

    (void)state;
    fixture_put_wide(RFC_OBS_CTRL0, 0x0F6A68, 3);
    fixture_put_wide(OBSSEL0, 0xFDFBFC, 3);
    fixture_listen();
    assert_true(fixture.pin_high[LNA_PIN] && !fixture.pin_high[PA_PIN] &&
                !fixture.pin_high[SFD_PIN]);
    append(BYTES(3, 1));
    fixture_put(RFST, TXON);
    fixture_run(400 * US);
    assert_true(!fixture.pin_high[LNA_PIN] && fixture.pin_high[PA_PIN] &&
                fixture.pin_high[SFD_PIN]);
    assert_int_equal(fixture.pin_changed_at[SFD_PIN], fixture.tx_begin_at + 160 * US);
    fixture_run(400 * US);
    assert_true(fixture.pin_high[LNA_PIN] && !fixture.pin_high[PA_PIN]);
    assert_int_equal(fixture.pin_changed_at[SFD_PIN], fixture.tx_end_at + 2 * US);
    assert_true(fixture_start_frame(BYTES(HEADER)));
    assert_true(fixture.pin_high[SFD_PIN]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(a_frame_goes_out_on_time_with_its_fcs),
        FIXTURE_TEST(bytes_may_be_appended_until_their_turn),
        FIXTURE_TEST(the_tx_fifo_overflows),
        FIXTURE_TEST(strobes_and_resets_cut_a_frame_short),
        FIXTURE_TEST(cca_is_never_clear_at_its_reset_value),
        FIXTURE_TEST(cca_follows_energy_and_frames_once_valid),
        FIXTURE_TEST(a_frame_arrives_byte_by_byte),
        FIXTURE_TEST(a_damaged_frame_is_kept_and_marked),
        FIXTURE_TEST(the_receiver_is_deaf_at_times),
        FIXTURE_TEST(the_address_filter),
        FIXTURE_TEST(a_rejected_frame_still_takes_the_capture),
        FIXTURE_TEST(fifop_marks_the_threshold_and_each_frame),
        FIXTURE_TEST(an_overflow_stops_reception_until_a_flush),
        FIXTURE_TEST(flags_ask_once_and_again_when_another_is_cleared),
        FIXTURE_TEST(noise_needs_the_receiver),
        FIXTURE_TEST(pins_show_sfd_and_the_amplifiers),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
