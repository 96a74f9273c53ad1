/* The emulated pins as inputs: port interrupts, timer capture and compare, and the ADC. */
#include "tests/support/chip_fixture.h"

#define LAP UINT64_C(0x10000)
#define T1CCTL4 (T1CCTL_ARRAY + 4)
#define T1CC4L (T1CC_ARRAY + 8)
#define P0_6 6
#define P0IF 0x20
#define T1IF 0x02

static void drive(uint8_t pin, enum chip_drive level)
{
    chip_pin_drive(fixture.chip, pin, level);
}

static void an_input_follows_what_drives_it(void **state)
{
    (void)state;
    drive(1, CHIP_LOW);
    drive(8, CHIP_HIGH);
    assert_int_equal(fixture_get(P0), 0xFD);
    assert_int_equal(fixture_get(P1), 0xFD);
    fixture_put(P0DIR, 0x02);
    assert_int_equal(fixture_get(P0), 0xFF);
    drive(8, CHIP_FLOATING);
    chip_power_cycle(fixture.chip);
    assert_int_equal(fixture_get(P0), 0xFD);
    assert_int_equal(fixture_get(P1), 0xFC);
    assert_int_equal(fixture_get(P0IFG), 0);
}

static void port_interrupts_are_levels(void **state)
{
    (void)state;
    drive(3, CHIP_LOW);
    assert_int_equal(fixture_get(P0IFG), 0);
    drive(3, CHIP_HIGH);
    assert_int_equal(fixture_get(P0IFG), 0x08);
    assert_int_equal(fixture_get(IRCON), 0);
    fixture_put(P0IEN, 0x08);
    fixture_put(IRCON, 0);
    assert_int_equal(fixture_get(IRCON), P0IF);
    fixture_put(P0IFG, 0);
    fixture_put(IRCON, 0);
    assert_int_equal(fixture_get(IRCON), 0);

    fixture_put(PICTL, 0x04);
    fixture_put(P1IEN, 0xFF);
    drive(11, CHIP_LOW);
    drive(12, CHIP_LOW);
    assert_int_equal(fixture_get(P1IFG), 0x10);
    assert_int_equal(fixture_get(IRCON2), 0x08);
}

static void timer1_captures_two_ticks_after_an_edge(void **state)
{
    (void)state;
    fixture_put(T1CCTL4, 0x41);
    fixture_put(T1CTL, 1);
    drive(P0_6, CHIP_LOW);
    drive(P0_6, CHIP_HIGH);
    assert_int_equal(fixture_get(T1STAT), 0); /* the pin is not selected */

    fixture_put(P0SEL, 0x40);
    fixture_run(1000);
    drive(P0_6, CHIP_LOW);
    fixture_run(234);
    drive(P0_6, CHIP_HIGH);
    fixture_run(100);
    drive(P0_6, CHIP_LOW);
    assert_int_equal(fixture_get_wide(T1CC4L, 2), 1236);
    assert_int_equal(fixture_get(T1STAT), 0x10);
    assert_int_equal(fixture_get(IRCON), T1IF);

    fixture_run(LAP);
    fixture_put(IRCON, 0);
    fixture_put(T1STAT, (uint8_t)~0x20);
    assert_int_equal(fixture_get(IRCON), T1IF); /* for the flag that still stands */
}

static void timer1_captures_the_radio_interrupt(void **state)
{
    (void)state;
    fixture_put(T1CCTL1, 0x81);
    fixture_put(RFIRQM0, RF0_SFD);
    fixture_put(RFD, 3);
    fixture_put(RFD, 0);
    fixture_put(T1CTL, 1);
    fixture_put(RFST, 0xE9);
    fixture_run(500 * US);
    assert_int_equal(fixture_get_wide(T1CC1L, 2), 352 * US + 2);
}

static void a_compare_value_waits_for_a_count_of_zero(void **state)
{
    const uint64_t start = fixture.chip->now;

    (void)state;
    fixture_put(P0SEL, 0x40);
    fixture_put(T1CCTL4, 0x14); /* toggle */
    fixture_put_wide(T1CC4L, 100, 2);
    fixture_put(T1CTL, 1);
    fixture_run(1000);
    assert_int_equal(fixture.pin_changed_at[P0_6], start + 100);
    assert_true(fixture.pin_high[P0_6]);
    fixture_put_wide(T1CC4L, 5000, 2);
    fixture_run(LAP + 3999);
    assert_true(fixture.pin_high[P0_6]);
    fixture_run(1000);
    assert_int_equal(fixture.pin_changed_at[P0_6], start + LAP + 5000);

    fixture_put(T1CCTL4, 0x0C); /* clear, which changes nothing and so costs nothing */
    fixture_put(TIMIF, 0);
    assert_true(chip_next_action(fixture.chip) > fixture.chip->now + 100 * LAP);
    fixture_put(T1CCTL4, 0x3C);
    assert_true(fixture.pin_high[P0_6]);
    assert_int_equal(fixture_get(T1CCTL4), 0x0C);
}

static int high_cycles_in(int cycles, uint8_t pin)
{
    int high = 0;

    for (int i = 0; i < cycles; i++) {
        fixture_run(1);
        high += fixture.pin_high[pin];
    }
    return high;
}

static void pulse_widths(void **state)
{
    static const struct {
        uint8_t mode, action;
        int period, high;
    } cases[] = {{2, 3, 100, 70}, {2, 4, 100, 30},  {2, 5, 100, 69},
                 {2, 6, 100, 31}, {3, 3, 198, 138}, {3, 4, 198, 60}};

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        fixture_setup(state);
        fixture_put(P0SEL, 0x40);
        fixture_put_wide(T1CC0L, 99, 2);
        fixture_put_wide(T1CC4L, 30, 2);
        fixture_put(T1CCTL4, (uint8_t)(cases[i].action << 3 | 0x04));
        fixture_put(T1CTL, cases[i].mode);
        fixture_run(1000);
        assert_int_equal(high_cycles_in(cases[i].period, P0_6), cases[i].high);
    }
    fixture_put(P1SEL, 0x02);
    fixture_put(T4CC1, 56);
    fixture_put(T4CCTL1, 0x1C);
    fixture_put(T4CTL, 0x10);
    assert_int_equal(high_cycles_in(256, 9), 200);
}

static void an_unused_usart_keeps_its_pins(void **state)
{
    (void)state;
    fixture_put(P0SEL, 0x1C);
    fixture_put(U0CSR, 0xC0);
    fixture_put(T1CCTL2, 0x03);
    fixture_put(T1CTL, 1);
    drive(4, CHIP_LOW);
    assert_int_equal(fixture_get(T1STAT), 0);
    fixture_put(P2DIR, 0xC0);
    drive(4, CHIP_HIGH);
    assert_int_equal(fixture_get(T1STAT), 0x04);
    assert_int_equal(chip_uart_byte_cycles(fixture.chip), 0x100000 * 10);
    fixture_put(P2DIR, 0x80);
    assert_int_equal(chip_uart_byte_cycles(fixture.chip), 0);
}

static int convert(uint8_t adccon3)
{
    fixture_put(ADCCON3, adccon3);
    fixture_run(132 * US);
    return (int16_t)fixture_get_wide(ADCL, 2) / 4;
}

static void the_adc_reads_pins_against_each_reference(void **state)
{
    (void)state;
    fixture.analog_v[0] = 0.575;
    fixture.analog_v[1] = 1.15;
    fixture.analog_v[7] = 2.3;
    fixture.supply_v = 2.3;
    fixture_put(APCFG, 0x83);
    assert_int_equal(convert(0x30), 4094);
    assert_int_equal(fixture.sampled_at, fixture.chip->now - 66 * US);
    assert_int_equal(convert(0x37), 8188);
    assert_int_equal(convert(0x38), -4094);
    assert_int_equal(convert(0x70), 2047);
    assert_int_equal(convert(0xB1), 4094);
    assert_int_equal(convert(0x3F), 5459);
    fixture_put(ADCCON3, 0x32);
    fixture_expect_stop("P0.2, which is not an analogue input");
}

static void the_supply_can_be_read_on_the_rc(void **state)
{
    (void)state;
    fixture_load(BYTES(IDLE_FOREVER), 1);
    assert_int_equal(convert(0x0F), 7120);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(an_input_follows_what_drives_it),
        FIXTURE_TEST(port_interrupts_are_levels),
        FIXTURE_TEST(timer1_captures_two_ticks_after_an_edge),
        FIXTURE_TEST(timer1_captures_the_radio_interrupt),
        FIXTURE_TEST(a_compare_value_waits_for_a_count_of_zero),
        FIXTURE_TEST(pulse_widths),
        FIXTURE_TEST(an_unused_usart_keeps_its_pins),
        FIXTURE_TEST(the_adc_reads_pins_against_each_reference),
        FIXTURE_TEST(the_supply_can_be_read_on_the_rc),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
