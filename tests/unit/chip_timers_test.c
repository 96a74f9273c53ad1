/* The emulated clocks, watchdog, sleep timer and Timers 1 to 4. */
#include "tests/support/chip_fixture.h"

#define SLOW UINT64_C(977) /* cycles in a period of the 32 kHz RC */
#define QUIET (1000000 * US)

enum {
    IRCON_T1 = 0x02,
    IRCON_T2 = 0x04,
    IRCON_T3 = 0x08,
    IRCON_T4 = 0x10,
    IRCON_ST = 0x80
};

static uint64_t until_next_action(void)
{
    return chip_next_action(fixture.chip) - fixture.chip->now;
}

static void expect_flag_after(uint64_t cycles, uint8_t flag)
{
    assert_int_equal(until_next_action(), cycles);
    fixture_run(cycles - 1);
    assert_int_equal(fixture_get(IRCON), 0);
    fixture_run(1);
    assert_int_equal(fixture_get(IRCON), flag);
    fixture_put(IRCON, 0);
}

static void the_crystal_takes_time_and_doubles_the_speed(void **state)
{
    (void)state;
    fixture_load(BYTES(0x80, 0xFE), 1);
    assert_int_equal(fixture_get(CLKCONSTA), 0xC9);
    fixture_put(CLKCONCMD, 0x80);
    fixture_run(300 * US - 1);
    assert_int_equal(fixture_get(CLKCONSTA), 0xC9);
    fixture_run(1);
    assert_int_equal(fixture_get(CLKCONSTA), 0x80);
    assert_int_equal(chip_usage(fixture.chip).instructions, 1600);
    fixture_run(300 * US);
    assert_int_equal(chip_usage(fixture.chip).instructions, 1600 + 3200);
}

static void the_radio_and_the_adc_need_the_crystal(void **state)
{
    (void)state;
    fixture_load(BYTES(MOV(RFST, 0xE3)), 1);
    fixture_expect_stop("the radio needs the 32 MHz crystal");
    fixture_load(BYTES(MOV(ADCCON3, 0x3C)), 1);
    fixture_expect_stop("the ADC needs");
}

static void feed_watchdog(uint64_t between_keys)
{
    fixture_put(WDCTL, 0xA0);
    fixture_run(between_keys);
    fixture_put(WDCTL, 0x50);
}

static void the_watchdog_resets_unless_fed(void **state)
{
    (void)state;
    fixture_put(0x100, 42);
    fixture_put(WDCTL, 0x0B);
    for (int i = 0; i < 5; i++) {
        fixture_run(60 * SLOW);
        feed_watchdog(SLOW - 1);
    }
    assert_int_equal(fixture_get(WDCTL), 0x0B); /* the zeros beside the keys changed nothing */
    feed_watchdog(SLOW);
    fixture_put(WDCTL, 0x50);
    fixture_run(62 * SLOW);
    assert_int_equal(chip_usage(fixture.chip).watchdog_resets, 0);
    fixture_run(SLOW);
    assert_int_equal(chip_usage(fixture.chip).watchdog_resets, 1);
    assert_int_equal(fixture_get(SLEEPSTA) & 0x18, 0x10);
    assert_int_equal(fixture_get(CLKCONSTA), 0xC9);
    assert_int_equal(fixture_get(0x100), 42);
    chip_power_cycle(fixture.chip);
    assert_int_equal(fixture_get(SLEEPSTA) & 0x18, 0);
}

static void the_watchdog_as_a_timer(void **state)
{
    (void)state;
    fixture_put(WDCTL, 0x0E);
    fixture_run(511 * SLOW);
    assert_int_equal(fixture_get(IRCON2), 0);
    fixture_run(SLOW);
    assert_int_equal(fixture_get(IRCON2), 0x10);
    fixture_put(WDCTL, 0);
    assert_true(until_next_action() > QUIET);
}

static void the_sleep_timer_counts_and_compares(void **state)
{
    (void)state;
    fixture_run(0x12345 * SLOW - fixture.chip->now);
    assert_int_equal(fixture_get(ST0), 0x45);
    fixture_run(0x100 * SLOW);
    assert_int_equal(fixture_get_wide(ST1, 2), 0x0123);
    fixture_put_wide(ST1, 0x0124, 2);
    fixture_put(ST0, 0x55);
    expect_flag_after(0x10 * SLOW, IRCON_ST);

    fixture_load(BYTES(MOV(CLKCONCMD, 0), IDLE_FOREVER), 1);
    fixture_run(400000 * US + QUIET + 10); /* the watch crystal takes 0.4 s to start */
    assert_int_equal(fixture_get_wide(ST0, 3), 32768);
}

static void set_timer2(uint8_t select, uint32_t timer, uint32_t overflow)
{
    fixture_put(T2MSEL, select * 0x11);
    fixture_put_wide(T2M0, (uint64_t)overflow << 16 | timer, 5);
    fixture_put(T2MSEL, 0);
}

static uint64_t timer2(void)
{
    return fixture_get_wide(T2M0, 5);
}

static void timer2_counts_forty_bits_unattended(void **state)
{
    (void)state;
    fixture_put(T2CTRL, 0x09);
    assert_int_equal(fixture_get(T2CTRL), 0x0D);
    assert_true(until_next_action() > QUIET);
    fixture_run(0x1234567890);
    assert_int_equal(timer2(), 0x1234567890);
    assert_int_equal(fixture_get(T2IRQF), 0x07);
    fixture_run(UINT64_C(1) << 40);
    assert_int_equal(timer2(), 0x1234567890);
    assert_int_equal(fixture_get(T2IRQF), 0x3F);
    assert_int_equal(fixture_get(IRCON) & IRCON_T2, 0);
    fixture_put(T2IRQF, 0xFE);
    assert_int_equal(fixture_get(T2IRQF), 0x3E);
}

/* The lazy arithmetic against a timer that is stepped a clock at a time. */
static void timer2_agrees_with_plain_counting(void **state)
{
    struct rng rng = rng_seeded(1, 0);

    for (int round = 0; round < 30; round++) {
        uint32_t values[5][2];

        fixture_setup(state);
        for (uint8_t select = 0; select < 5; select++) {
            for (int half = 0; half < 2; half++)
                values[select][half] = (uint32_t)(rng_next(&rng) % 9) + (select == 2 ? 1 : 0);
            set_timer2(select, values[select][0], values[select][1]);
        }
        fixture_put(T2CTRL, 0x09);
        for (int leap = 0; leap < 50; leap++) {
            uint64_t clocks = rng_next(&rng) % (leap % 10 ? 40 : 20000);
            int flags = 0;

            for (uint64_t i = 0; i < clocks; i++) {
                for (int half = 0, carry = 1; half < 2 && carry; half++) {
                    uint32_t count = (values[0][half] + 1) & (half ? 0xFFFFFF : 0xFFFF);

                    carry = count == values[2][half];
                    values[0][half] = count = carry ? 0 : count;
                    flags |=
                        (carry | (count == values[3][half]) << 1 | (count == values[4][half]) << 2)
                        << 3 * half;
                }
            }
            fixture_put(T2IRQF, 0);
            fixture_run(clocks);
            assert_int_equal(fixture_get(T2IRQF), flags);
            fixture_put(T2CTRL, 0x08);
            assert_int_equal(timer2(), (uint64_t)values[0][1] << 16 | values[0][0]);
            fixture_put(T2CTRL, 0x09);
        }
    }
}

static void timer2_wakes_only_for_its_alarm(void **state)
{
    (void)state;
    set_timer2(2, 256, 0);
    set_timer2(3, 0, 100000);
    fixture_put(T2IRQM, 0x10);
    fixture_put(T2CTRL, 0x09);
    expect_flag_after(100000 * 256, IRCON_T2);
    set_timer2(3, 0, 99999); /* in the past, so missed */
    assert_true(until_next_action() > 3 * QUIET);

    fixture_put(T2IRQM, 0x01);
    assert_int_equal(fixture_get(IRCON), 0); /* though its source flag stands */
    fixture_run(256);
    assert_true(until_next_action() > QUIET); /* until the CPU flag is cleared */
    fixture_run(1000);
    fixture_put(IRCON, 0);
    expect_flag_after(24, IRCON_T2);
}

static void timer2_latches_late_at_0xff(void **state)
{
    (void)state;
    fixture_put(T2CTRL, 0x09);
    fixture_run(0x1FFFE);
    assert_int_equal(timer2(), 0x1FFFE);
    fixture_run(1);
    assert_int_equal(timer2(), 0x200FF);
    fixture_run(1);
    assert_int_equal(timer2(), 0x20000);
}

static void timer2_latch_modes(void **state)
{
    (void)state;
    fixture_put(T2CTRL, 0x09);
    fixture_run(0x10203);
    assert_int_equal(fixture_get(T2M0), 0x03);
    fixture_run(0x30300);
    assert_int_equal(fixture_get_wide(T2M1, 4), 0x0102);

    fixture_put(T2CTRL, 0x01);
    assert_int_equal(fixture_get(T2M0), 0x03);
    fixture_run(0x30300);
    assert_int_equal(fixture_get_wide(T2M1, 4), 0x0705);
}

static void timer2_pauses_for_a_delta(void **state)
{
    (void)state;
    fixture_put(T2CTRL, 0x09);
    fixture_run(100);
    fixture_put_wide(T2M0, 1000, 2);
    fixture_run(500);
    assert_int_equal(timer2(), 100);
    fixture_run(600);
    assert_int_equal(timer2(), 200);
}

static void timer2_starts_anywhere_when_synchronous(void **state)
{
    (void)state;
    fixture_put(T2CTRL, 0x0B);
    assert_int_equal(fixture_get(T2CTRL), 0x0B);
    fixture_run(SLOW + 86);
    assert_int_equal(fixture_get(T2CTRL), 0x0F);
    assert_true(timer2() > 10 * SLOW);
}

static void timer2_makes_up_for_a_synchronous_stop(void **state)
{
    (void)state;
    fixture_put(T2CTRL, 0x09);
    fixture_put(T2CTRL, 0x0A);
    fixture_run(1600 * SLOW);
    assert_int_equal(fixture_get(T2CTRL), 0x0A);
    fixture_put(T2CTRL, 0x0B);
    fixture_run(2 * SLOW);
    assert_int_equal(timer2(), 1602 * SLOW - 700); /* it takes 977 for 976.5625 */
}

static void anl_loses_a_flag_that_rises_under_it(void **state)
{
    (void)state;
    /* The timer starts at clock 9, and the ANL ends 4 later. */
    for (uint8_t compare = 2; compare <= 4; compare += 2) {
        fixture_load(BYTES(MOV(T2MSEL, 3), MOV(T2M0, compare), MOV(T2CTRL, 1), 0x53, T2IRQF, 0xFE,
                           IDLE_FOREVER),
                     1);
        fixture_run(10 * US);
        assert_int_equal(fixture_get(T2IRQF), compare == 4 ? 0 : 0x02);
    }
}

static void timer1_interrupts_periodically(void **state)
{
    (void)state;
    fixture_put(T1CTL, 0x01);
    expect_flag_after(0xFFFF, IRCON_T1);
    assert_int_equal(fixture_get(T1STAT), 0x20);
    fixture_run(0x1235);
    assert_int_equal(fixture_get_wide(T1CNTL, 2), 0x1234);

    fixture_run(8 - fixture.chip->now % 8);
    fixture_put_wide(T1CC0L, 999, 2);
    fixture_put(T1CNTL, 0);
    fixture_put(T1CTL, 0x06);
    assert_true(until_next_action() > QUIET); /* modulo mode never overflows */
    fixture_put(T1CCTL0, 0x44);
    expect_flag_after(999 * 8, IRCON_T1);
    expect_flag_after(1000 * 8, IRCON_T1);
}

static void timers_3_and_4_interrupt_periodically(void **state)
{
    (void)state;
    fixture_put(CLKCONCMD, 0x88);
    fixture_put(T3CTL, 0xF8);
    expect_flag_after(255 * 256, IRCON_T3);
    assert_int_equal(fixture_get(T3CNT), 255);
    fixture_put(T3CTL, 0xF0);
    assert_true(until_next_action() > QUIET);

    fixture_put(T4CC0, 99);
    fixture_put(T4CC1, 10);
    fixture_put(T4CCTL1, 0x44);
    fixture_put(T4CTL, 0x16);
    expect_flag_after(10 * 2, IRCON_T4);
    expect_flag_after(100 * 2, IRCON_T4);
    assert_int_equal(fixture_get(TIMIF), 0x61);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(the_crystal_takes_time_and_doubles_the_speed),
        FIXTURE_TEST(the_radio_and_the_adc_need_the_crystal),
        FIXTURE_TEST(the_watchdog_resets_unless_fed),
        FIXTURE_TEST(the_watchdog_as_a_timer),
        FIXTURE_TEST(the_sleep_timer_counts_and_compares),
        FIXTURE_TEST(timer2_counts_forty_bits_unattended),
        FIXTURE_TEST(timer2_agrees_with_plain_counting),
        FIXTURE_TEST(timer2_wakes_only_for_its_alarm),
        FIXTURE_TEST(timer2_latches_late_at_0xff),
        FIXTURE_TEST(timer2_latch_modes),
        FIXTURE_TEST(timer2_pauses_for_a_delta),
        FIXTURE_TEST(timer2_starts_anywhere_when_synchronous),
        FIXTURE_TEST(timer2_makes_up_for_a_synchronous_stop),
        FIXTURE_TEST(anl_loses_a_flag_that_rises_under_it),
        FIXTURE_TEST(timer1_interrupts_periodically),
        FIXTURE_TEST(timers_3_and_4_interrupt_periodically),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
