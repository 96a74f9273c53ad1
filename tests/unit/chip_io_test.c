/* The emulated UART, pins, ADC, LFSR, flash controller and DMA. */
#include "tests/support/rig.h"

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
    rig_put(U0BAUD, 216);
    rig_put(U0GCR, 11);
    rig_put(U0CSR, 0xC0);
}

static void the_uart_sends_from_a_double_buffer(void **state)
{
    (void)state;
    open_uart();
    rig_put(P0SEL, 0x0C);
    assert_int_equal(rig_get(IRCON2), 0);
    rig_put(U0DBUF, 'a');
    assert_int_equal(rig_get(IRCON2), UTX0IF);
    rig_put(IRCON2, 0);
    rig_put(U0DBUF, 'x');
    rig_put(U0DBUF, 'b');
    rig_run(CHARACTER - 1);
    assert_int_equal(rig_get(IRCON2), 0);
    assert_int_equal(rig_get(U0CSR), 0xC1);
    rig_run(1);
    assert_int_equal(rig_get(IRCON2), UTX0IF);
    rig_run(CHARACTER);
    assert_int_equal(rig_get(U0CSR), 0xC2);
    assert_string_equal(rig.serial, "ab");
    assert_int_equal(rig.serial_at, rig.chip->now);
}

static void the_uart_receives_one_byte_at_a_time(void **state)
{
    (void)state;
    rig_put(P0SEL, 0x0C);
    chip_uart_rx(rig.chip, 'x');
    assert_int_equal(rig_get(TCON) & URX0IF, 0);
    open_uart();
    chip_uart_rx(rig.chip, 'a');
    chip_uart_rx(rig.chip, 'b');
    assert_int_equal(rig_get(TCON) & URX0IF, URX0IF);
    assert_int_equal(rig_get(U0CSR), 0xC4);
    assert_int_equal(rig_get(U0DBUF), 'b');
    assert_int_equal(rig_get(U0CSR), 0xC0);

    assert_int_equal(chip_uart_byte_cycles(rig.chip), CHARACTER);
    rig_put(U0UCR, 0x16);
    assert_int_equal(chip_uart_byte_cycles(rig.chip), 3332);
    rig_put(CLKCONCMD, 0xC9);
    assert_int_equal(chip_uart_byte_cycles(rig.chip), 6665);
}

static void each_location_needs_its_own_pins(void **state)
{
    for (uint8_t i = 0; i < 4; i++) {
        bool works = i == 0 || i == 3;

        rig_setup(state);
        open_uart();
        rig_put(PERCFG, i & 1);
        rig_put(i & 2 ? P1SEL : P0SEL, i & 2 ? 0x30 : 0x0C);
        rig_put(U0DBUF, 'a');
        rig_run(CHARACTER);
        assert_int_equal(rig.serial_size, works);
        assert_int_equal(chip_uart_byte_cycles(rig.chip) != 0, works);
    }
    rig_put(OBSSEL4, 0xFB); /* a front end's LNA takes the RX pin */
    assert_int_equal(chip_uart_byte_cycles(rig.chip), 0);
}

static void flow_control(void **state)
{
    enum {
        RTS_PIN = 5
    };

    (void)state;
    open_uart();
    rig_put(P0SEL, 0x0C);
    rig_put(U0UCR, 0x42);
    rig_put(U0DBUF, 'a');
    rig_run(2 * CHARACTER);
    chip_uart_cts(rig.chip, true);
    rig_put(P0SEL, 0x3C);
    rig_run(2 * CHARACTER);
    assert_int_equal(rig.serial_size, 0);
    chip_uart_cts(rig.chip, false);
    rig_run(CHARACTER);
    assert_string_equal(rig.serial, "a");

    chip_uart_rx(rig.chip, 'b');
    assert_true(rig.pin_high[RTS_PIN]);
    rig_get(U0DBUF);
    assert_false(rig.pin_high[RTS_PIN]);
}

static void ports_drive_outputs_and_read_pins(void **state)
{
    (void)state;
    /* CLR P1.2 works on the latch, so P1.0 keeps its 1 though the pin reads 0. */
    rig_load(BYTES(0xC2, 0x92, IDLE_FOREVER), 1);
    rig_run(US);
    assert_int_equal(rig_get(P1), 0xFC);
    rig_put(P1DIR, 0x05);
    assert_int_equal(rig_get(P1), 0xF9);
    assert_true(rig.pin_high[8]);
    assert_int_equal(rig.pin_changed_at[8], US);
    rig_put(P1SEL, 0x01);
    assert_false(rig.pin_high[8]);
    rig_put(P2INP, 0x20);
    assert_int_equal(rig_get(P0), 0);
}

static uint64_t convert(uint8_t setting, uint64_t time_us)
{
    rig_put(ADCCON3, setting);
    rig_run(time_us * US - 1);
    assert_int_equal(rig_get(ADCCON1), 0x33);
    rig_run(1);
    assert_int_equal(rig_get(ADCCON1), 0xB3);
    assert_int_equal(rig_get(TCON), 0x25);
    return rig_get_wide(ADCL, 2) >> 4;
}

static void the_adc_reads_supply_and_temperature(void **state)
{
    (void)state;
    assert_int_equal(convert(0x0F, 20), 1780);
    rig_put(TR0, 1);
    rig_put(ATEST, 1);
    rig.temperature_c = 35;
    assert_int_equal(convert(0x3E, 132), 1480 + 45);
    rig_put(ATEST, 0);
    rig_put(ADCCON3, 0x3E);
    rig_expect_stop("sensor, which is not connected");
}

static uint64_t lfsr_after_seed(uint16_t seed, int steps)
{
    rig_put(RNDL, (uint8_t)(seed >> 8));
    rig_put(RNDL, (uint8_t)seed);
    for (int i = 0; i < steps; i++)
        rig_put(ADCCON1, 0x37);
    return rig_get_wide(RNDL, 2);
}

static void the_lfsr(void **state)
{
    (void)state;
    assert_int_equal(lfsr_after_seed(1, 1), 1 << 13);
    assert_int_equal(lfsr_after_seed(0x8003, 1), 0x8003);
    assert_int_equal(lfsr_after_seed(0, 1), 0);
    for (const char *c = "123456789"; *c; c++)
        rig_put(RNDH, (uint8_t)*c);
    assert_int_equal(rig_get_wide(RNDL, 2), 0xFEE8); /* CRC-16/UMTS's check value */
}

static void describe(const uint8_t *descriptor, size_t size)
{
    for (size_t i = 0; i < size; i++)
        rig_put((uint16_t)(DESCRIPTOR + i), descriptor[i]);
    rig_put_wide(DMA0CFGL, DESCRIPTOR, 2);
    rig_put_wide(DMA1CFGL, DESCRIPTOR, 2);
}

static void start_write(uint32_t address, uint64_t data, uint64_t arming_cycles)
{
    rig_put_wide(BUFFER, data, 8);
    describe(BYTES(BUFFER >> 8, 0, 0x62, 0x73, 0, 8, 0x12, 0x42));
    rig_put_wide(FADDRL, address / 4, 2);
    rig_put(DMAARM, 1);
    rig_run(arming_cycles);
    rig_put(FCTL, WRITE);
}

static uint64_t write_flash(uint64_t data)
{
    start_write(PAGE, data, 9);
    rig_run(60 * US);
    return rig_get_wide(IN_XDATA(PAGE), 8);
}

static void flash_writes_only_clear_bits(void **state)
{
    (void)state;
    assert_int_equal(write_flash(0x0123456789ABCDEF), 0x0123456789ABCDEF);
    assert_int_equal(rig_get(FCTL), 0x04);
    assert_int_equal(rig_get(DMAIRQ), 1);
    assert_int_equal(rig_get(DMAARM), 0);
    assert_int_equal(rig.chip->code[PAGE], 0xEF);
    assert_int_equal(write_flash(0xFFFF0000FFFFFF0F), 0x0123000089ABCD0F);
    start_write(PAGE, 0, 9); /* a third zero to some bits */
    rig_expect_stop("flash at 0x07000 is written more often");
}

static void a_word_takes_eight_writes(void **state)
{
    (void)state;
    for (int bit = 0; bit < 8; bit++)
        write_flash(~(UINT64_C(1) << bit));
    start_write(PAGE, ~UINT64_C(0x100), 9);
    rig_expect_stop("written more often");
}

static void a_write_right_after_arming_times_out(void **state)
{
    (void)state;
    start_write(PAGE, 0, 8);
    rig_run(20 * US);
    assert_int_equal(rig_get(FCTL), 0x04);
    assert_int_equal(rig_get(IN_XDATA(PAGE)), 0xFF);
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
    rig_load(image, sizeof image, 1);
    rig_run(19000 * US);
    assert_int_equal(rig_get(FCTL), 0x85);
    rig_run(2000 * US);
    assert_int_equal(rig.pin_changed_at[8], 20000 * US + (18 + 3) * UINT64_C(2));
    assert_int_equal(rig_get_wide(IN_XDATA(PAGE - 1), 2), 0xFF00);
    assert_int_equal(rig_get_wide(IN_XDATA(PAGE + CHIP_PAGE_SIZE - 1), 2), 0x00FF);
}

static void locked_pages_abort(void **state)
{
    (void)state;
    rig_put(FADDRH, 127 * 2);
    rig_put(FCTL, ERASE);
    assert_int_equal(rig_get(FCTL), 0x24);
    rig.chip->flash[CHIP_FLASH_SIZE - 16 + 1] = 0xBF;
    assert_int_equal(write_flash(0), UINT64_MAX);
    assert_int_equal(rig_get(FCTL), 0x24);
}

static void a_power_cut_leaves_flash_half_done(void **state)
{
    (void)state;
    start_write(PAGE, 0, 9);
    rig_run(30 * US);
    chip_power_cycle(rig.chip);
    assert_int_equal(rig_get_wide(IN_XDATA(PAGE), 4), 0);
    assert_in_range(__builtin_popcountll(rig_get_wide(IN_XDATA(PAGE + 4), 4)), 6, 26);

    rig_put(FADDRH, PAGE / CHIP_PAGE_SIZE * 2);
    rig_put(FCTL, ERASE);
    rig_run(10000 * US);
    chip_power_cycle(rig.chip);
    assert_in_range(__builtin_popcountll(rig_get_wide(IN_XDATA(PAGE), 4)), 6, 26);
}

static void dma_copies_a_block_on_request(void **state)
{
    (void)state;
    rig_put_wide(BUFFER, 0x04030201, 8);
    describe(BYTES(BUFFER >> 8, 0, BUFFER >> 8, 7, 0, 4, 0x20, 0x78));
    rig_put(DMAARM, 2);
    rig_put(DMAREQ, 2);
    assert_int_equal(rig_get_wide(BUFFER, 8), 0x0102030404030201);
    assert_int_equal(rig_get(IRCON), 0x01);

    describe(BYTES(0, 0, 0, 0, 0, 4, 14, 0));
    rig_put(DMAARM, 1);
    rig_expect_stop("trigger 14");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(the_uart_sends_from_a_double_buffer),
        RIG_TEST(the_uart_receives_one_byte_at_a_time),
        RIG_TEST(each_location_needs_its_own_pins),
        RIG_TEST(flow_control),
        RIG_TEST(ports_drive_outputs_and_read_pins),
        RIG_TEST(the_adc_reads_supply_and_temperature),
        RIG_TEST(the_lfsr),
        RIG_TEST(flash_writes_only_clear_bits),
        RIG_TEST(a_word_takes_eight_writes),
        RIG_TEST(a_write_right_after_arming_times_out),
        RIG_TEST(an_erase_holds_the_cpu),
        RIG_TEST(locked_pages_abort),
        RIG_TEST(a_power_cut_leaves_flash_half_done),
        RIG_TEST(dma_copies_a_block_on_request),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
