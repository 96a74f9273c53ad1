/* The emulated power modes, 32 kHz clock, sleep timer and charge counter. */
#include "tests/support/chip_fixture.h"
#include "tests/support/test.h"

#define MS (1000 * US)
#define SLOW UINT64_C(977)
#define WAKES 0x40 /* in IDATA, counted by the program */
#define STIF 0x80
#define P0_4 4

/* Enters the mode in SLEEPCMD whenever P0.0 is low, and counts its wakes. No handler ever runs. */
static void start_sleeper(struct chip_config config, uint8_t clkconcmd)
{
    config.cycle_factor = 1;
    fixture_create(BYTES(MOV(WAKES, 0), 0x20, P0, 0xFD, 0xD2, IEN0 + 7, MOV(PCON, 1), 0xC2,
                         IEN0 + 7, 0x05, WAKES, 0x80, 0xF2),
                   config);
    fixture_put(CLKCONCMD, clkconcmd);
    fixture_run(MS);
    chip_stall(fixture.chip, 498 * MS); /* saves running the loop while the watch crystal starts */
    fixture_run(499 * MS);
}

static int setup(void **state)
{
    (void)state;
    start_sleeper((struct chip_config){0}, 0x00);
    return 0;
}

static void fall_asleep(uint8_t mode)
{
    struct fault ignored;

    fixture_put(SLEEPCMD, 0x04 | mode);
    chip_pin_drive(fixture.chip, 0, CHIP_LOW);
    chip_run(fixture.chip, fixture.chip->now + US, &ignored);
    chip_pin_drive(fixture.chip, 0, CHIP_HIGH);
}

static uint64_t sleep_count(void)
{
    return fixture_get_wide(ST0, 3);
}

static void set_alarm(uint64_t count)
{
    fixture_put_wide(ST1, count >> 8, 2);
    fixture_put(ST0, (uint8_t)count);
    fixture_put(IEN0, 0x20);
    while (!fixture_get(STLOAD))
        fixture_run(US);
}

/* Returns the cycles that passed. */
static uint64_t run_until(uint16_t address, uint8_t mask, uint8_t value)
{
    const uint64_t start = fixture.chip->now;

    while ((fixture_get(address) & mask) != value) {
        assert_true(fixture.chip->now < start + 10 * MS);
        fixture_run(1);
    }
    return fixture.chip->now - start;
}

static void wake_by_pin(void)
{
    chip_pin_drive(fixture.chip, P0_4, CHIP_LOW);
    chip_pin_drive(fixture.chip, P0_4, CHIP_HIGH);
}

static void enable_pin(void)
{
    fixture_put(P0IEN, 1 << P0_4);
    fixture_put(IEN1, 0x20);
}

static void sleepsta_shows_stable_oscillators(void **state)
{
    (void)state;
    fixture_create(BYTES(IDLE_FOREVER), (struct chip_config){.crystal_start_us = 800});
    assert_int_equal(fixture_get(SLEEPSTA) & 0x60, 0x20);
    fixture_put(SLEEPCMD, 0); /* as TI's code does */
    assert_int_equal(run_until(SLEEPSTA, 0x60, 0x60), 800 * US);
    fixture_put(CLKCONCMD, 0x80);
    assert_int_equal(run_until(CLKCONSTA, 0xFF, 0x80), 1);
}

static void pm2_wakes_on_the_rc_and_returns_to_the_crystal(void **state)
{
    (void)state;
    start_sleeper((struct chip_config){.crystal_start_us = 700}, 0x00);

    const uint64_t slept = sleep_count();
    set_alarm(slept + 20 * 32768);
    fall_asleep(2);
    fixture_run(19995 * MS);
    assert_int_equal(fixture_idata(WAKES), 0);
    run_until(IRCON, STIF, STIF);
    assert_between(run_until(CHIP_IDATA + WAKES, 0xFF, 1), 100 * US, 101 * US);
    assert_int_equal(fixture_get(CLKCONSTA), 0x49);
    assert_in_range(sleep_count(), slept, slept + 4); /* stale until the next edge */
    assert_between(run_until(CLKCONSTA, 0xFF, 0x00), 699 * US, 700 * US);
    assert_int_equal(sleep_count(), slept + 20 * 32768 + 26);
}

static void each_mode_loses_its_own(void **state)
{
    for (uint8_t mode = 1; mode <= 3; mode++) {
        setup(state);
        enable_pin();
        fixture_put(OBSSEL1, 0xFB);
        fixture_put(TR0, 1);
        fixture_put(ENCCS, 0x40);
        fixture_put(T1CTL, 0x0D);
        fixture_put(T2CTRL, 0x09);
        fixture_put(WDCTL, 0x09);
        fall_asleep(mode);
        fixture_run(1000 * MS);
        wake_by_pin();
        fixture_run(200 * US);
        assert_int_equal(fixture_idata(WAKES), 1);
        assert_int_equal(fixture_get(OBSSEL1), mode == 1 ? 0xFB : 0);
        assert_int_equal(fixture_get(TR0), mode == 1);
        assert_int_equal(fixture_get(ENCCS), mode == 1 ? 0x48 : 0x08);
        assert_between(fixture_get_wide(T1CNTL, 2), 10, 30);
        assert_between(fixture_get_wide(T2M0, 5), 1500, 3300);
        assert_int_equal(sleep_count() == 0, mode == 3);
        assert_int_equal(chip_usage(fixture.chip).watchdog_resets, 0);
        fixture_run((mode == 3 ? 651 : 251) * MS);
        assert_int_equal(chip_usage(fixture.chip).watchdog_resets, 1);
    }
}

static void only_the_sleep_timer_and_pins_wake(void **state)
{
    (void)state;
    fixture_put(P0SEL, 0x0C);
    fixture_put(U0CSR, 0xC0);
    set_alarm(sleep_count() + 100);
    fixture_put(IEN0, 0x24);
    fall_asleep(3);
    chip_uart_rx(fixture.chip, 'x');
    wake_by_pin(); /* not enabled */
    fixture_run(1000 * MS);
    assert_int_equal(fixture_idata(WAKES), 0);
    assert_int_equal(chip_next_action(fixture.chip), CHIP_NEVER);
}

static void what_the_guide_leaves_open_stops_the_chip(void **state)
{
    static const struct {
        uint16_t address;
        uint8_t value;
        const char *message;
    } cases[] = {
        {RFST, 0xE3, "the radio is on"},
        {U0DBUF, 0, "a USART is sending"},
        {ADCCON3, 0x3F, "the ADC"},
        {ENCCS, 0x45, "AES"},
        {T2CTRL, 0x03, "Timer 2"},
        {ST0, 0, "LDRDY"},
        {ATEST, 1, "sensor"},
        {FCTL, 0, "cache"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        setup(state);
        fixture_put(cases[i].address, cases[i].value);
        fall_asleep(2);
        fixture_expect_stop(cases[i].message);
    }
    fixture_load(BYTES(MOV(SLEEPCMD, 0x06), 0, 0, MOV(PCON, 1)), 1);
    fixture_expect_stop("multiple of four");
}

static void the_watch_crystal_is_the_wirings(void **state)
{
    (void)state;
    fixture_load(BYTES(IDLE_FOREVER), 1);
    fixture.watch_cycles = 1000;
    fixture.watch_jitter = 7;
    fixture_put(CLKCONCMD, 0x00);
    fixture_run(400 * MS);
    assert_int_equal(sleep_count(), 0);
    for (uint64_t count = 1; count < 5; count++) {
        run_until(ST0, 0xFF, (uint8_t)count);
        assert_int_equal(fixture.chip->now, 400 * MS + 1000 * count + count % 2 * 7);
    }
    set_alarm(3200000);
    fixture_put(IEN0, 0);
    fixture_run(100400 * MS - 1 - fixture.chip->now);
    assert_int_equal(run_until(IRCON, STIF, STIF), 1);
}

static void with_no_watch_crystal_nothing_counts(void **state)
{
    (void)state;
    start_sleeper((struct chip_config){.no_watch_crystal = true, .slow_rc_error = 0.002}, 0x00);
    fixture_put(T2CTRL, 0x03);
    fixture_run(1000 * MS);
    assert_int_equal(sleep_count(), 0);
    assert_int_equal(fixture_get(T2CTRL), 0x03);

    fixture_put(T2CTRL, 0x00);
    fixture_put(CLKCONCMD, 0x40);
    fixture_put(CLKCONCMD, 0x80);
    fixture_run(1000 * SLOW + 1);
    assert_int_equal(sleep_count(), 1002);
}

static void a_compare_takes_three_edges_to_load(void **state)
{
    (void)state;
    run_until(SLEEPSTA, 1, 0);
    run_until(SLEEPSTA, 1, 1);

    const uint64_t count = sleep_count();
    fixture_put_wide(ST1, (count + 2) >> 8, 2);
    fixture_put(ST0, (uint8_t)(count + 2)); /* too near, and so missed */
    fixture_put(ST0, (uint8_t)(count + 9)); /* ignored */
    assert_between(run_until(STLOAD, 1, 1), 2929, 2930);
    fixture_run(100 * MS);
    assert_int_equal(fixture_get(IRCON) & STIF, 0);
}

static void an_edge_in_pm2_is_captured(void **state)
{
    (void)state;
    enable_pin();
    fixture_put(STCC, P0_4);

    const uint64_t count = sleep_count();
    fall_asleep(2);
    fixture_run(1000 * MS - US);
    wake_by_pin();
    fixture_run(MS);
    assert_int_equal(fixture_get(STCS), 1);
    assert_int_equal(fixture_get_wide(STCV0, 3), count + 32768 + 1);

    fixture_put(STCS, 0);
    fixture_run(SLOW);
    fixture_put(P0IFG, 0);
    wake_by_pin();
    fixture_run(SLOW);
    assert_int_equal(fixture_get(STCS), 1);
    fixture_put(P0IFG, 0);
    fixture_expect_stop("out of turn");
}

static void sleep_with_timer2_stopped(uint64_t seconds)
{
    fixture_put(T2CTRL, 0x0A);
    run_until(T2CTRL, 0x04, 0);
    enable_pin();
    fall_asleep(2);
    fixture_run(seconds * 1000 * MS);
    wake_by_pin();
    fixture_run(MS);
    fixture_put(T2CTRL, 0x0B);
}

static void timer2_runs_at_the_watch_crystals_rate_across_a_sleep(void **state)
{
    fixture_put(T2CTRL, 0x09);

    const uint64_t start = fixture.chip->now;
    sleep_with_timer2_stopped(30);
    run_until(T2CTRL, 0x04, 0x04);
    assert_near(fixture_get_wide(T2M0, 5), fixture.chip->now - start, 1);

    setup(state);
    fixture_put(T2MSEL, 2);
    fixture_put_wide(T2M0, 256, 2);
    fixture_put(T2CTRL, 0x09);
    sleep_with_timer2_stopped(135);
    fixture_expect_stop("stopped for 135.0 s");
}

static struct charge charge_in(uint64_t cycles)
{
    const struct charge before = chip_charge(fixture.chip);

    fixture_run(cycles);

    struct charge charge = chip_charge(fixture.chip);
    for (int cause = 0; cause < CHARGE_CAUSES; cause++)
        charge.uc[cause] -= before.uc[cause];
    return charge;
}

static void charge_follows_the_states(void **state)
{
    (void)state;
    assert_near(charge_in(10 * MS).uc[CHARGE_CPU], 65, 1e-6);
    fixture_put(RFST, 0xE3);

    struct charge charge = charge_in(10 * MS);
    assert_near(charge.uc[CHARGE_LISTENING], 243, 1e-6);
    assert_near(charge.uc[CHARGE_CPU], 20, 1e-6);
    fixture_put(TXPOWER, 0xD5);
    for (int i = 0; i < 74; i++)
        fixture_put(RFD, 75);
    fixture_put(RFST, 0xE9);
    assert_near(charge_in(10 * MS).uc[CHARGE_SENDING], 80, 0.1);
    fixture_put(RFST, 0xEF);
    fixture_put(ADCCON3, 0x3F);
    assert_near(charge_in(MS).uc[CHARGE_ADC], 1.2 * 0.132, 1e-6);
    fixture_put(FADDRH, 20);
    fixture_put(FCTL, 0x05);
    assert_near(charge_in(30 * MS).uc[CHARGE_FLASH], 20, 1e-6);

    set_alarm(sleep_count() + 10 * 32768);
    fall_asleep(2);
    charge = charge_in(10001 * MS);
    assert_near(charge.uc[CHARGE_SLEEP], 10, 0.001);
    assert_near(charge.uc[CHARGE_WAKE], 0.4 * 3.4, 1e-6);
    fixture_put(IEN0, 0);
    fall_asleep(0);
    assert_near(charge_in(10 * MS).uc[CHARGE_IDLE], 45, 1e-6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sleepsta_shows_stable_oscillators),
        cmocka_unit_test(pm2_wakes_on_the_rc_and_returns_to_the_crystal),
        cmocka_unit_test(each_mode_loses_its_own),
        cmocka_unit_test_setup(only_the_sleep_timer_and_pins_wake, setup),
        cmocka_unit_test(what_the_guide_leaves_open_stops_the_chip),
        cmocka_unit_test(the_watch_crystal_is_the_wirings),
        cmocka_unit_test(with_no_watch_crystal_nothing_counts),
        cmocka_unit_test_setup(a_compare_takes_three_edges_to_load, setup),
        cmocka_unit_test_setup(an_edge_in_pm2_is_captured, setup),
        cmocka_unit_test_setup(timer2_runs_at_the_watch_crystals_rate_across_a_sleep, setup),
        cmocka_unit_test_setup(charge_follows_the_states, setup),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
