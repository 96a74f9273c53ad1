/* The emulated CPU: cycles, memory, interrupts, idle mode, and when it gives up. */
#include <string.h>

#include "tests/support/chip_fixture.h"
#include "tests/support/scratch.h"

#define RC_CLOCK 2 /* cycles a clock, before the switch to the crystal */
#define MAIN 0x100
#define LOG 0x40
#define EA 0x80

static void instructions_take_the_guides_cycles(void **state)
{
    static const char clocks[] = "1341133322222222"
                                 "4661133322222222"
                                 "4341222211111111"
                                 "4641222211111111"
                                 "3334222211111111"
                                 "3634222211111111"
                                 "3334222211111111"
                                 "3622233322222222"
                                 "3323544433333333"
                                 "3633222211111111"
                                 "23215-5544444444"
                                 "2631444444444444"
                                 "4331133322222222"
                                 "3631143333333333"
                                 "3333122211111111"
                                 "4644133322222222";

    (void)state;
    for (int opcode = 0; opcode < 256; opcode++) {
        uint8_t factor = opcode % 3 ? 1 : 2;

        if (clocks[opcode] == '-')
            continue;
        fixture_load(BYTES(MOV(0, 0), MOV(1, 0), (uint8_t)opcode, 0x30, 0x30), factor);
        fixture_run((uint64_t)((6 + clocks[opcode] - '0') * RC_CLOCK * factor - 1));
        assert_int_equal(chip_usage(fixture.chip).instructions, 2);
        fixture_run(1);
        assert_int_equal(chip_usage(fixture.chip).instructions, 3);
    }
}

static void two_data_pointers_and_the_page_register(void **state)
{
    (void)state;
    fixture_load(BYTES(MOV_DPTR(0x0123), MOV(DPS, 1), MOV_DPTR(0x04FF), 0xA3, 0x74, 11, 0xF0,
                       MOV(DPS, 0), 0x04, 0xF0, MOV(MPAGE, 0x1F), MOV(P2, 3), 0x78, 0x50, 0x04,
                       0xF2, 0x85, 0x50, B, IDLE_FOREVER),
                 1);
    fixture_run(10 * US);
    assert_int_equal(fixture_get(0x0500), 11);
    assert_int_equal(fixture_get_wide(DPL1, 2), 0x0500);
    assert_int_equal(fixture_get(0x0123), 12);
    assert_int_equal(fixture_get(B), 13);
}

static void banks_appear_in_code_and_xdata(void **state)
{
    static uint8_t image[3 * CHIP_BANK_SIZE + 1] = {
        MOV_DPTR(0x8000), 0xE4, 0x93, 0xF5, 0x30,        MOV(FMAP, 3), 0xE4, 0x93, 0xF5, 0x31,
        MOV(MEMCTR, 2),   0xE0, 0xF5, 0x32, IDLE_FOREVER};

    (void)state;
    for (uint8_t bank = 1; bank <= 3; bank++)
        image[bank * CHIP_BANK_SIZE] = bank;
    fixture_load(image, sizeof image, 1);
    fixture_run(10 * US);
    assert_int_equal(fixture_get_wide(CHIP_IDATA + 0x30, 3), 0x020301);
}

static void the_xdata_map(void **state)
{
    (void)state;
    assert_int_equal(fixture_get_wide(0x780C, 8), FIXTURE_IEEE_ADDRESS);
    assert_int_equal(fixture_get(CHIPID), 0xA5);
    fixture_put(0x7000 + U0BAUD, 59);
    assert_int_equal(fixture_get(U0BAUD), 59);
    assert_int_equal(fixture_get(0x7000 + U0BAUD), 59);
    assert_int_equal(fixture_get(0x7000 + SP), 0);
    fixture_put(P0DIR, 0xFF);
    fixture_put(0x7000 + P0, 0);
    assert_int_equal(fixture_get(P0), 0xFF);
    fixture_put(0x2000, 1);
    assert_int_equal(fixture_get(0x2000), 0);
    assert_int_not_equal(fixture_get_wide(0x100, 8), 0); /* RAM starts undefined */
}

/*
 * Runs `program` with a handler at every vector. It logs its number, swaps CPU flags with cell 0x30
 * (IRCON), gives others a moment to pre-empt it, and logs its number again with the top bit set.
 */
static void run_with_handlers(const uint8_t *program, size_t size)
{
    uint8_t image[0x400] = {0x02, 0, 0xF0};
    static const uint8_t start[] = {0x78, LOG, 0x02, MAIN >> 8, 0};

    memcpy(image + 0xF0, start, sizeof start);
    for (uint8_t n = 0; n < 18; n++) {
        const uint8_t handler[] = {0x76, n,     0x08, MOV(S1CON, 0), 0xE5,     0x30, MOV(0x30, 0),
                                   0x42, IRCON, 0x00, 0x76,          n | 0x80, 0x08, 0x32};
        int at = 0x180 + 0x20 * n;

        memcpy(image + 3 + 8 * n, (const uint8_t[]){0x02, (uint8_t)(at >> 8), (uint8_t)at}, 3);
        memcpy(image + at, handler, sizeof handler);
    }
    memcpy(image + MAIN, program, size);
    fixture_load(image, sizeof image, 1);
    fixture_put(CHIP_IDATA + 0x30, 0);
    fixture_run(100 * US);
}

static void expect_log(const uint8_t *entries, size_t count)
{
    assert_int_equal(fixture_idata(0) - LOG, count);
    assert_memory_equal(fixture.chip->ram + CHIP_IDATA + LOG, entries, count);
}

static void equals_go_in_polling_order(void **state)
{
    (void)state;
    run_with_handlers(BYTES(MOV(IRCON, 0x06), MOV(TCON, 0x0D), MOV(S1CON, 3), MOV(IEN1, 0x06),
                            MOV(IEN2, 0x01), MOV(IEN0, EA | 0x04), IDLE_FOREVER));
    expect_log(BYTES(16, 0x90, 9, 0x89, 2, 0x82, 10, 0x8A));
}

static void only_a_higher_level_preempts(void **state)
{
    (void)state;
    /* Timer 1's handler raises Timers 3 (level 1, its own) and 4 (level 2). */
    run_with_handlers(BYTES(MOV(IP0, 0x0A), MOV(IP1, 0x10), MOV(0x30, 0x18), MOV(IEN1, 0x1A),
                            MOV(IEN0, EA), MOV(IRCON, 0x02), IDLE_FOREVER));
    expect_log(BYTES(9, 12, 0x8C, 0x89, 11, 0x8B));
}

static void some_flags_do_not_clear_themselves(void **state)
{
    (void)state;
    run_with_handlers(BYTES(MOV(IRCON2, 0x02), MOV(IEN2, 0x04), MOV(IEN0, EA), IDLE_FOREVER));
    assert_int_equal(fixture_get_wide(CHIP_IDATA + LOG, 4), 0x87078707);
}

static void disabled_interrupts_wait(void **state)
{
    (void)state;
    run_with_handlers(BYTES(MOV(IRCON, 0x06), MOV(IEN1, 0x02), IDLE_FOREVER));
    assert_int_equal(fixture_idata(0), LOG);
    fixture_put(IEN0, EA);
    fixture_run(100 * US);
    expect_log(BYTES(9, 0x89));
}

static void one_unaligned_instruction_follows_idle(void **state)
{
    (void)state;
    run_with_handlers(
        BYTES(MOV(IEN1, 0x02), MOV(IEN0, EA), MOV(PCON, 1), 0xC2, 0xAF, IDLE_FOREVER));
    assert_true(chip_next_action(fixture.chip) > fixture.chip->now + 3000000 * US);
    fixture_put(IRCON, 0x02);
    assert_int_equal(chip_next_action(fixture.chip), fixture.chip->now);
    fixture_run(100 * US);
    assert_int_equal(fixture_idata(0), LOG);

    run_with_handlers(
        BYTES(MOV(IEN1, 0x02), MOV(IEN0, EA), 0, 0, 0, MOV(PCON, 1), 0xC2, 0xAF, IDLE_FOREVER));
    fixture_put(IRCON, 0x02);
    fixture_run(100 * US);
    expect_log(BYTES(9, 0x89));
}

static void entry_takes_seven_clocks_and_a_stall_delays_it(void **state)
{
    (void)state;
    run_with_handlers(BYTES(MOV(IEN1, 0x02), MOV(IEN0, EA), 0, 0, 0, IDLE_FOREVER));
    fixture_put(CHIP_IDATA + LOG, 0);
    chip_stall(fixture.chip, 1000);
    fixture_put(IRCON, 0x02);
    fixture_run(1000 + (7 + 4 + 3) * RC_CLOCK - 1);
    assert_int_equal(fixture_idata(LOG), 0);
    fixture_run(1);
    assert_int_equal(fixture_idata(LOG), 9);
}

/* Timer 3 interrupts a loop that calls a function of 2 + 200 * 3 + 4 clocks at 0x110. */
#define BUSY_PROGRAM                                                                            \
    MOV(IEN1, 0x08), MOV(T3CTL, 0x38), MOV(IEN0, EA), 0x12, 0x01, 0x10, 0x80, 0xFB, 0, 0, 0x7F, \
        200, 0xDF, 0xFE, 0x22

static void calls_are_timed_without_handlers(void **state)
{
    struct chip_timing timing = {.address = MAIN + 0x10};

    (void)state;
    run_with_handlers(BYTES(BUSY_PROGRAM));
    chip_time_calls(fixture.chip, &timing, 1);
    fixture_run(300 * US);
    assert_in_range(timing.calls, 6, 7);
    assert_int_equal(timing.longest_cycles, 606 * RC_CLOCK);
    assert_int_equal(chip_usage(fixture.chip).busy_cycles, fixture.chip->is.cpu.time);
    assert_int_equal(chip_usage(fixture.chip).highest_sp, 7 + 4);
}

static void the_quantum_changes_nothing(void **state)
{
    uint8_t idata[256];

    (void)state;
    run_with_handlers(BYTES(BUSY_PROGRAM));
    fixture_run(30000);
    memcpy(idata, fixture.chip->ram + CHIP_IDATA, sizeof idata);

    struct chip_usage usage = chip_usage(fixture.chip);
    run_with_handlers(BYTES(BUSY_PROGRAM));
    for (int i = 0; i < 30000; i++)
        fixture_run(1);
    assert_int_equal(chip_usage(fixture.chip).instructions, usage.instructions);
    assert_memory_equal(fixture.chip->ram + CHIP_IDATA, idata, sizeof idata);
}

static void a_stack_overflow_stops_the_chip(void **state)
{
    (void)state;
    fixture_load(BYTES(0, 0x12, 0, 1), 1);
    fixture_expect_stop("PC 0x0001: stack overflow");
    fixture_load(BYTES(MOV(SP, 0xF0), 0xE5, SP, 0x24, 0x40, 0xF5, SP, IDLE_FOREVER), 1);
    fixture_expect_stop("PC 0x0007: stack overflow");

    /* A large frame that fits is made and released. */
    fixture_load(BYTES(0xE5, SP, 0x24, 200, 0xF5, SP, 0x24, 256 - 200, 0xF5, SP, IDLE_FOREVER), 1);
    fixture_run(10 * US);
    assert_int_equal(chip_usage(fixture.chip).highest_sp, 207);
}

static void what_is_not_modelled_stops_the_chip(void **state)
{
    static const struct {
        uint16_t address;
        uint8_t value;
        const char *message;
    } cases[] = {
        {0x61A6, 1, "0x61A6 (radio)"}, {FRMCTRL0, 0x42, "FRMCTRL0 (0x6189) = 0x42"},
        {MEMCTR, 0x08, "MEMCTR"},      {T3CTL, 0x11, "down mode"},
        {T2MSEL, 5, "T2MSEL"},         {ADCCON1, 0x13, "ADCCON1"},
        {OBSSEL1, 0x80, "OBSSEL1"},    {PMUX, 0x80, "PMUX"},
    };

    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        fixture_setup(state);
        fixture_put(cases[i].address, cases[i].value);
        fixture_expect_stop(cases[i].message);
    }
    fixture_load(BYTES(0, 0, 0xE5, 0xC8), 1);
    fixture_expect_stop("PC 0x0002: read of register 0xC8 (unknown)");
    chip_power_cycle(fixture.chip);
    fixture_expect_stop("PC 0x0002");
    fixture_load(BYTES(0xA5), 1);
    fixture_expect_stop("0xA5");
}

static void the_cycle_factor_takes_fractions(void **state)
{
    (void)state;
    fixture_create(BYTES(0, 0x80, 0xFD), (struct chip_config){0});
    for (int i = 0; i < 1000; i++)
        fixture_run(64);
    assert_in_range(chip_usage(fixture.chip).instructions, 9998, 10000);
}

static void a_smaller_chip_lacks_the_upper_banks(void **state)
{
    static const uint8_t image[0x10001];

    (void)state;
    fixture_create(BYTES(IDLE_FOREVER), (struct chip_config){.flash_kb = 64});
    assert_int_equal(fixture_get(CHIPINFO0), 0x24);
    fixture_put(FMAP, 2);
    assert_int_equal(fixture_get(FMAP), 1);
    fixture_put(FADDRH, 2 * 31); /* its lock page */
    fixture_put(FCTL, 0x05);
    assert_int_equal(fixture_get(FCTL), 0x24);
    fixture_put(FADDRH, 2 * 32);
    fixture_put(FCTL, 0x05);
    fixture_expect_stop("has only 64 KB");
    fixture_create(image, sizeof image, (struct chip_config){.flash_kb = 64});
    fixture_expect_stop("does not fit");
}

static void banked_functions_are_named_and_timed(void **state)
{
    static const char MAP[] = "C:   00000000  s_CSEG\n     C:   00028000  _fine   a\n"
                              "C:   00038000  _faulty   b\n      00038001  _variable   b\n";
    static uint8_t image[0x18004] = {MOV(FMAP, 2), 0x12, 0x80, 0, MOV(FMAP, 3), 0x12, 0x80, 0};
    struct link_map *map = link_map_beside(scratch_file("banked.map", MAP, sizeof MAP - 1));
    struct chip_timing timing = {0};

    (void)state;
    image[0x10001] = 0x22;
    image[0x18002] = 0xA5;
    assert_true(link_map_address(map, "fine", &timing.address));
    fixture_create(image, sizeof image, (struct chip_config){.cycle_factor = 1, .map = map});
    chip_time_calls(fixture.chip, &timing, 1);
    fixture_expect_stop("PC 0x18002 (faulty+0x2)");
    assert_int_equal(timing.calls, 1);
    assert_int_equal(timing.longest_cycles, 5 * RC_CLOCK);
    link_map_destroy(map);
}

/* Random bytes may stop the chip, but never the emulator. */
static void any_image_is_survived(void **state)
{
    static uint8_t image[0x400];
    struct rng rng = rng_seeded(1, 0);
    struct fault fault;

    (void)state;
    for (int round = 0; round < 100; round++) {
        for (size_t i = 0; i < sizeof image; i++)
            image[i] = (uint8_t)rng_next(&rng);
        fixture_load(image, sizeof image, 1);
        assert_true(chip_run(fixture.chip, 1000 * US, &fault) || strstr(fault.text, "at PC 0x"));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(instructions_take_the_guides_cycles),
        FIXTURE_TEST(two_data_pointers_and_the_page_register),
        FIXTURE_TEST(banks_appear_in_code_and_xdata),
        FIXTURE_TEST(the_xdata_map),
        FIXTURE_TEST(equals_go_in_polling_order),
        FIXTURE_TEST(only_a_higher_level_preempts),
        FIXTURE_TEST(some_flags_do_not_clear_themselves),
        FIXTURE_TEST(disabled_interrupts_wait),
        FIXTURE_TEST(one_unaligned_instruction_follows_idle),
        FIXTURE_TEST(entry_takes_seven_clocks_and_a_stall_delays_it),
        FIXTURE_TEST(calls_are_timed_without_handlers),
        FIXTURE_TEST(the_quantum_changes_nothing),
        FIXTURE_TEST(a_stack_overflow_stops_the_chip),
        FIXTURE_TEST(what_is_not_modelled_stops_the_chip),
        FIXTURE_TEST(the_cycle_factor_takes_fractions),
        FIXTURE_TEST(a_smaller_chip_lacks_the_upper_banks),
        FIXTURE_TEST(banked_functions_are_named_and_timed),
        FIXTURE_TEST(any_image_is_survived),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
