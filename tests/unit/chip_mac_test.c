/* What the emulated radio does for a MAC: acknowledgements, source matching and strobe programs. */
#include "tests/support/chip_fixture.h"

#define BYTE (32 * US)
#define TO_US(control) control, 0x88, 7, 0xCD, 0xAB, 0x01, 0x00, 0x02, 0x00 /* from 0x0002 */
#define DATA_WITH_ACK 0x61
#define COMMAND_WITH_ACK 0x63
#define DATA_REQUEST 0x04

enum {
    ISSTART = 0xE1,
    ISSTOP = 0xE2,
    ISACKPEND = 0xE7,
    ISNACK = 0xE8,
    ISFLUSHRX = 0xED,
    ISCLEAR = 0xFF
};

static int setup(void **state)
{
    fixture_setup(state);
    fixture_put(FRMCTRL0, 0x60);
    fixture_put(CCACTRL0, 0xF8);
    fixture_listen();
    return 0;
}

/* Returns the acknowledgement's first byte, or 0 if none was sent. */
static uint8_t answer(void)
{
    const int before = fixture.tx_ended;

    fixture_run(3000 * US);
    return fixture.tx_ended == before ? 0 : fixture.sent[1];
}

static uint8_t answer_to(const uint8_t *bytes, size_t size)
{
    assert_true(fixture_start_frame(bytes, size));
    return answer();
}

static void autoack_answers_after_192_us(void **state)
{
    const uint64_t sfd_at = fixture.chip->now;

    (void)state;
    fixture_put(RFD, 99);
    assert_int_equal(answer_to(BYTES(TO_US(DATA_WITH_ACK))), 0x02);
    assert_int_equal(fixture.tx_begin_at, sfd_at + 12 * BYTE + 192 * US);
    assert_memory_equal(fixture.sent, ((uint8_t[]){5, 0x02, 0, 7, 0x07, 0xC1}), 6);
    assert_int_equal(fixture_get(RFIRQF1), RF1_ACK_DONE);
    assert_int_equal(fixture_get(TXFIFOCNT), 1);
    assert_int_equal(fixture_get(TX_FIFO_RAM), 99);
    assert_int_equal(fixture_get(RX_FIFO_RAM + 1), DATA_WITH_ACK);

    assert_int_equal(answer_to(BYTES(TO_US(0x41))), 0);
    fixture.collision = true;
    assert_int_equal(answer_to(BYTES(TO_US(DATA_WITH_ACK))), 0);
}

static void a_slotted_ack_keeps_to_backoff_periods(void **state)
{
    const uint64_t frame_began = fixture.chip->now - 5 * BYTE;

    (void)state;
    fixture_put(FSMCTRL, 0x03);
    assert_int_equal(answer_to(BYTES(TO_US(DATA_WITH_ACK))), 0x02);
    assert_int_equal(fixture.tx_begin_at, frame_began + 3 * 320 * US);
}

static void strobes_overrule_autoack(void **state)
{
    (void)state;
    assert_true(fixture_start_frame(BYTES(TO_US(DATA_WITH_ACK))));
    fixture_put(RFST, ISNACK);
    assert_int_equal(answer(), 0);
    assert_true(fixture_start_frame(BYTES(TO_US(0x41))));
    fixture_put(RFST, ISACKPEND);
    assert_int_equal(answer(), 0x12);
    assert_int_equal(fixture_get(RFERRF), 0);
    fixture_put(RFST, ISACKPEND);
    assert_int_equal(fixture_get(RFERRF), RFERR_STROBE);
}

static void a_known_source_finds_data_pending(void **state)
{
    (void)state;
    fixture_put_wide(SOURCE_TABLE + 4 * 9, 0x0002ABCD, 4);
    fixture_put_wide(SRCSHORTPENDEN0, 1 << 9, 3);
    assert_int_equal(answer_to(BYTES(TO_US(COMMAND_WITH_ACK), DATA_REQUEST)), 0x02);
    assert_int_equal(fixture_get(SRCRESINDEX), 0x3F);

    fixture_put_wide(SRCSHORTEN0, 1 << 9, 3);
    assert_int_equal(answer_to(BYTES(TO_US(COMMAND_WITH_ACK), DATA_REQUEST)), 0x12);
    assert_int_equal(fixture_get_wide(SRCRESMASK0, 4), (0x40 | 9) << 24 | 1 << 9);
    assert_true(fixture_get(RFIRQF0) & RF0_MATCH_FOUND);
    assert_int_equal(answer_to(BYTES(TO_US(DATA_WITH_ACK), DATA_REQUEST)), 0x02);

    fixture_put(RFST, ISFLUSHRX);
    fixture_run(400 * US);
    fixture_put(FRMCTRL0, 0xE0);
    fixture_put_wide(SOURCE_TABLE + 8 * 2, 0x1817161514131211, 8);
    fixture_put(SRCEXTEN0, 0x10);
    answer_to(
        BYTES(0x41, 0xC8, 7, 0xCD, 0xAB, 1, 0, 0x11, 0x12, 0x13, 0x14, 0x15, 0x16, 0x17, 0x18));
    assert_int_equal(fixture_get(SRCRESMASK0), 0x30);
    assert_int_equal(fixture_get(RX_FIFO_RAM + 17), 0x80 | 0x20 | 2);
}

static void an_energy_scan_holds_the_peak(void **state)
{
    (void)state;
    fixture_put(FRMCTRL0, 0x50);
    answer_to(BYTES(TO_US(0x41)));
    assert_int_equal(fixture_get(RSSI), -60 + RSSI_OFFSET_DB);
    fixture_put(FRMCTRL0, 0x40);
    assert_int_equal((int8_t)fixture_get(RSSI), -100 + RSSI_OFFSET_DB);
}

static void start_program(const uint8_t *program, size_t size)
{
    fixture_put(RFST, ISCLEAR);
    for (size_t i = 0; i < size; i++)
        fixture_put(RFST, program[i]);
    fixture_put(RFIRQF1, 0);
    fixture_put(RFST, ISSTART);
}

static void start_backoff_timer(void)
{
    fixture_put(RFD, 3);
    fixture_put(RFD, 0);
    fixture_put(T2MSEL, 2);
    fixture_put_wide(T2M0, 320 * US, 2);
    fixture_put(T2CTRL, 1);
}

static void a_program_sends_at_a_timer_event(void **state)
{
    const uint64_t start = fixture.chip->now;

    (void)state;
    start_backoff_timer();
    fixture_put(T2MSEL, 3);
    fixture_put_wide(T2M0, 1000, 2);
    fixture_put(T2EVTCFG, 0x71);
    start_program(BYTES(0x82, 0xB8, 0xD9, 0x09, 0xBA)); /* WAIT 2, WEVENT1, STXON, until SFD, INT */
    fixture_run(640 * US + 1000 + 351 * US);
    assert_int_equal(fixture.tx_begin_at, start + 640 * US + 1001 + 192 * US);
    assert_int_equal(fixture_get(RFIRQF1), RF1_CSP_WAIT);
    assert_int_equal(fixture_get(CSPSTAT), 0x23);
    fixture_run(3 * US);
    assert_int_equal(fixture_get(RFIRQF1), RF1_CSP_WAIT | RF1_CSP_INTERRUPT | RF1_CSP_STOP);
}

/* LABEL, WAITX, skip two unless clear, STXON, SSTOP, INCX, INCMAXY 2, DECZ, repeat while Z */
#define CSMA 0xBB, 0xBC, 0x28, 0xD9, 0xD2, 0xC0, 0xCA, 0xC5, 0xAE

static void a_program_backs_off_while_the_channel_is_busy(void **state)
{
    (void)state;
    start_backoff_timer();
    fixture.air_dbm = -50;
    fixture_put_wide(CSPX, 0x040003, 3);
    start_program(BYTES(CSMA));
    fixture_run(6 * 320 * US);
    assert_false(fixture_get(RFIRQF1) & RF1_CSP_STOP);
    fixture_run(US);
    assert_true(fixture_get(RFIRQF1) & RF1_CSP_STOP);
    assert_int_equal(fixture_get_wide(CSPX, 3), 0x000201);

    fixture_put_wide(CSPX, 0x02040003, 4); /* CSPT ends it first */
    start_program(BYTES(CSMA));
    fixture_run(2 * 320 * US);
    assert_int_equal(fixture_get(RFIRQF1), RF1_CSP_STOP);
    assert_int_equal(fixture.tx_begun, 0);

    fixture.air_dbm = -100;
    fixture_put(CSPT, 0xFF);
    start_program(BYTES(CSMA));
    fixture_put(RFST, ISSTOP);
    fixture_run(1000 * US);
    assert_int_equal(fixture.tx_begun, 0);
    fixture_put(RFST, ISSTART);
    fixture_run(1000 * US);
    assert_int_equal(fixture.tx_begun, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(autoack_answers_after_192_us, setup),
        cmocka_unit_test_setup(a_slotted_ack_keeps_to_backoff_periods, setup),
        cmocka_unit_test_setup(strobes_overrule_autoack, setup),
        cmocka_unit_test_setup(a_known_source_finds_data_pending, setup),
        cmocka_unit_test_setup(an_energy_scan_holds_the_peak, setup),
        cmocka_unit_test_setup(a_program_sends_at_a_timer_event, setup),
        cmocka_unit_test_setup(a_program_backs_off_while_the_channel_is_busy, setup),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
