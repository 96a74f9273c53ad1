/* The emulated UART, pins, ADC, LFSR, flash controller and DMA. */
#include "tests/support/chip_fixture.h"

#define CHARACTER UINT64_C(2777) /* cycles, at the chip's nearest to 115200 baud */
#define UTX0IF 0x02
#define URX0IF 0x08
#define DESCRIPTOR 0x100
#define BUFFER 0x200
#define PAGE 0x7000
#define IN_XDATA(address) (0x8000 + (address))
#define ERASE 0x05
#define WRITE 0x06

static void open_uart(void)
{
    fixture_put(U0BAUD, 216);
    fixture_put(U0GCR, 11);
    fixture_put(U0CSR, 0xC0);
}

static void the_uart_sends_from_a_double_buffer(void **state)
{
    (void)state;
    open_uart();
    fixture_put(P0SEL, 0x0C);
    assert_int_equal(fixture_get(IRCON2), 0);
    fixture_put(U0DBUF, 'a');
    assert_int_equal(fixture_get(IRCON2), UTX0IF);
    fixture_put(IRCON2, 0);
    fixture_put(U0DBUF, 'x');
    fixture_put(U0DBUF, 'b');
    fixture_run(CHARACTER - 1);
    assert_int_equal(fixture_get(IRCON2), 0);
    assert_int_equal(fixture_get(U0CSR), 0xC1);
    fixture_run(1);
    assert_int_equal(fixture_get(IRCON2), UTX0IF);
    fixture_run(CHARACTER);
    assert_int_equal(fixture_get(U0CSR), 0xC2);
    assert_string_equal(fixture.serial, "ab");
    assert_int_equal(fixture.serial_at, fixture.chip->now);
}

static void the_uart_receives_one_byte_at_a_time(void **state)
{
    (void)state;
    fixture_put(P0SEL, 0x0C);
    chip_uart_rx(fixture.chip, 'x');
    assert_int_equal(fixture_get(TCON) & URX0IF, 0);
    open_uart();
    chip_uart_rx(fixture.chip, 'a');
    chip_uart_rx(fixture.chip, 'b');
    assert_int_equal(fixture_get(TCON) & URX0IF, URX0IF);
    assert_int_equal(fixture_get(U0CSR), 0xC4);
    assert_int_equal(fixture_get(U0DBUF), 'b');
    assert_int_equal(fixture_get(U0CSR), 0xC0);

    assert_int_equal(chip_uart_byte_cycles(fixture.chip), CHARACTER);
    fixture_put(U0UCR, 0x16);
    assert_int_equal(chip_uart_byte_cycles(fixture.chip), 3332);
    fixture_put(CLKCONCMD, 0xC9);
    assert_int_equal(chip_uart_byte_cycles(fixture.chip), 6665);
}

static void each_location_needs_its_own_pins(void **state)
{
    for (uint8_t i = 0; i < 4; i++) {
        bool works = i == 0 || i == 3;

        fixture_setup(state);
        open_uart();
        fixture_put(PERCFG, i & 1);
        fixture_put(i & 2 ? P1SEL : P0SEL, i & 2 ? 0x30 : 0x0C);
        fixture_put(U0DBUF, 'a');
        fixture_run(CHARACTER);
        assert_int_equal(fixture.serial_size, works);
        assert_int_equal(chip_uart_byte_cycles(fixture.chip) != 0, works);
    }
    fixture_put(OBSSEL4, 0xFB); /* a front end's LNA takes the RX pin */
    assert_int_equal(chip_uart_byte_cycles(fixture.chip), 0);
}

static void flow_control(void **state)
{
    enum {
        RTS_PIN = 5
    };

    (void)state;
    open_uart();
    fixture_put(P0SEL, 0x0C);
    fixture_put(U0UCR, 0x42);
    fixture_put(U0DBUF, 'a');
    fixture_run(2 * CHARACTER);
    chip_uart_cts(fixture.chip, true);
    fixture_put(P0SEL, 0x3C);
    fixture_run(2 * CHARACTER);
    assert_int_equal(fixture.serial_size, 0);
    chip_uart_cts(fixture.chip, false);
    fixture_run(CHARACTER);
    assert_string_equal(fixture.serial, "a");

    chip_uart_rx(fixture.chip, 'b');
    assert_true(fixture.pin_high[RTS_PIN]);
    fixture_get(U0DBUF);
    assert_false(fixture.pin_high[RTS_PIN]);
}

static void ports_drive_outputs_and_read_pins(void **state)
{
    (void)state;
    /* CLR P1.2 works on the latch, so P1.0 keeps its 1 though the pin reads 0. */
    fixture_load(BYTES(0xC2, 0x92, IDLE_FOREVER), 1);
    fixture_run(US);
    assert_int_equal(fixture_get(P1), 0xFC);
    fixture_put(P1DIR, 0x05);
    assert_int_equal(fixture_get(P1), 0xF9);
    assert_true(fixture.pin_high[8]);
    assert_int_equal(fixture.pin_changed_at[8], US);
    fixture_put(P1SEL, 0x01);
    assert_false(fixture.pin_high[8]);
    fixture_put(P2INP, 0x20);
    assert_int_equal(fixture_get(P0), 0);
}

static uint64_t convert(uint8_t setting, uint64_t time_us)
{
    fixture_put(ADCCON3, setting);
    fixture_run(time_us * US - 1);
    assert_int_equal(fixture_get(ADCCON1), 0x33);
    fixture_run(1);
    assert_int_equal(fixture_get(ADCCON1), 0xB3);
    assert_int_equal(fixture_get(TCON), 0x25);
    return fixture_get_wide(ADCL, 2) >> 4;
}

static void the_adc_reads_supply_and_temperature(void **state)
{
    (void)state;
    assert_int_equal(convert(0x0F, 20), 1780);
    fixture_put(TR0, 1);
    fixture_put(ATEST, 1);
    fixture.temperature_c = 35;
    assert_int_equal(convert(0x3E, 132), 1480 + 45);
    fixture_put(ATEST, 0);
    fixture_put(ADCCON3, 0x3E);
    fixture_expect_stop("sensor, which is not connected");
}

static uint64_t lfsr_after_seed(uint16_t seed, int steps)
{
    fixture_put(RNDL, (uint8_t)(seed >> 8));
    fixture_put(RNDL, (uint8_t)seed);
    for (int i = 0; i < steps; i++)
        fixture_put(ADCCON1, 0x37);
    return fixture_get_wide(RNDL, 2);
}

static void the_lfsr(void **state)
{
    (void)state;
    assert_int_equal(lfsr_after_seed(1, 1), 1 << 13);
    assert_int_equal(lfsr_after_seed(0x8003, 1), 0x8003);
    assert_int_equal(lfsr_after_seed(0, 1), 0);
    for (const char *c = "123456789"; *c; c++)
        fixture_put(RNDH, (uint8_t)*c);
    assert_int_equal(fixture_get_wide(RNDL, 2), 0xFEE8); /* CRC-16/UMTS's check value */
}

static void describe(const uint8_t *descriptor, size_t size)
{
    for (size_t i = 0; i < size; i++)
        fixture_put((uint16_t)(DESCRIPTOR + i), descriptor[i]);
    fixture_put_wide(DMA0CFGL, DESCRIPTOR, 2);
    fixture_put_wide(DMA1CFGL, DESCRIPTOR, 2);
}

static void start_write(uint32_t address, uint64_t data, uint64_t arming_cycles)
{
    fixture_put_wide(BUFFER, data, 8);
    describe(BYTES(BUFFER >> 8, 0, 0x62, 0x73, 0, 8, 0x12, 0x42));
    fixture_put_wide(FADDRL, address / 4, 2);
    fixture_put(DMAARM, 1);
    fixture_run(arming_cycles);
    fixture_put(FCTL, WRITE);
}

static uint64_t write_flash(uint64_t data)
{
    start_write(PAGE, data, 9);
    fixture_run(60 * US);
    return fixture_get_wide(IN_XDATA(PAGE), 8);
}

static void flash_writes_only_clear_bits(void **state)
{
    (void)state;
    assert_int_equal(write_flash(0x0123456789ABCDEF), 0x0123456789ABCDEF);
    assert_int_equal(fixture_get(FCTL), 0x04);
    assert_int_equal(fixture_get(DMAIRQ), 1);
    assert_int_equal(fixture_get(DMAARM), 0);
    assert_int_equal(chip_code_byte(fixture.chip, PAGE), 0xEF);
    assert_int_equal(write_flash(0xFFFF0000FFFFFF0F), 0x0123000089ABCD0F);
    start_write(PAGE, 0, 9); /* a third zero to some bits */
    fixture_expect_stop("flash at 0x07000 is written more often");
}

static void a_word_takes_eight_writes(void **state)
{
    (void)state;
    for (int bit = 0; bit < 8; bit++)
        write_flash(~(UINT64_C(1) << bit));
    start_write(PAGE, ~UINT64_C(0x100), 9);
    fixture_expect_stop("written more often");
}

static void a_write_right_after_arming_times_out(void **state)
{
    (void)state;
    start_write(PAGE, 0, 8);
    fixture_run(20 * US);
    assert_int_equal(fixture_get(FCTL), 0x04);
    assert_int_equal(fixture_get(IN_XDATA(PAGE)), 0xFF);
}

static void an_erase_holds_the_cpu(void **state)
{
    static uint8_t image[PAGE + CHIP_PAGE_SIZE + 1] = {MOV_DPTR(FADDRH),
                                                       0x74,
                                                       PAGE / CHIP_PAGE_SIZE * 2,
                                                       0xF0,
                                                       MOV_DPTR(FCTL),
                                                       0x74,
                                                       ERASE,
                                                       0xF0,
                                                       MOV(P1DIR, 1),
                                                       IDLE_FOREVER};

    (void)state;
    fixture_load(image, sizeof image, 1);
    fixture_run(19000 * US);
    assert_int_equal(fixture_get(FCTL), 0x85);
    fixture_run(2000 * US);
    assert_int_equal(fixture.pin_changed_at[8], 20000 * US + (18 + 3) * UINT64_C(2));
    assert_int_equal(fixture_get_wide(IN_XDATA(PAGE - 1), 2), 0xFF00);
    assert_int_equal(fixture_get_wide(IN_XDATA(PAGE + CHIP_PAGE_SIZE - 1), 2), 0x00FF);
}

static void locked_pages_abort(void **state)
{
    (void)state;
    fixture_put(FADDRH, 127 * 2);
    fixture_put(FCTL, ERASE);
    assert_int_equal(fixture_get(FCTL), 0x24);
    fixture.chip->flash[CHIP_FLASH_SIZE - 16 + 1] = 0xBF;
    assert_int_equal(write_flash(0), UINT64_MAX);
    assert_int_equal(fixture_get(FCTL), 0x24);
}

static void a_power_cut_leaves_flash_half_done(void **state)
{
    (void)state;
    start_write(PAGE, 0, 9);
    fixture_run(30 * US);
    chip_power_cycle(fixture.chip);
    assert_int_equal(fixture_get_wide(IN_XDATA(PAGE), 4), 0);
    assert_in_range(__builtin_popcountll(fixture_get_wide(IN_XDATA(PAGE + 4), 4)), 6, 26);

    fixture_put(FADDRH, PAGE / CHIP_PAGE_SIZE * 2);
    fixture_put(FCTL, ERASE);
    fixture_run(10000 * US);
    chip_power_cycle(fixture.chip);
    assert_in_range(__builtin_popcountll(fixture_get_wide(IN_XDATA(PAGE), 4)), 6, 26);
}

static void dma_copies_a_block_on_request(void **state)
{
    (void)state;
    fixture_put_wide(BUFFER, 0x04030201, 8);
    describe(BYTES(BUFFER >> 8, 0, BUFFER >> 8, 7, 0, 4, 0x20, 0x78));
    fixture_put(DMAARM, 2);
    fixture_put(DMAREQ, 2);
    assert_int_equal(fixture_get_wide(BUFFER, 8), 0x0102030404030201);
    assert_int_equal(fixture_get(IRCON), 0x01);

    describe(BYTES(0, 0, 0, 0, 0, 4, 20, 0));
    fixture_put(DMAARM, 1);
    fixture_expect_stop("trigger 20");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(the_uart_sends_from_a_double_buffer),
        FIXTURE_TEST(the_uart_receives_one_byte_at_a_time),
        FIXTURE_TEST(each_location_needs_its_own_pins),
        FIXTURE_TEST(flow_control),
        FIXTURE_TEST(ports_drive_outputs_and_read_pins),
        FIXTURE_TEST(the_adc_reads_supply_and_temperature),
        FIXTURE_TEST(the_lfsr),
        FIXTURE_TEST(flash_writes_only_clear_bits),
        FIXTURE_TEST(a_word_takes_eight_writes),
        FIXTURE_TEST(a_write_right_after_arming_times_out),
        FIXTURE_TEST(an_erase_holds_the_cpu),
        FIXTURE_TEST(locked_pages_abort),
        FIXTURE_TEST(a_power_cut_leaves_flash_half_done),
        FIXTURE_TEST(dma_copies_a_block_on_request),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
