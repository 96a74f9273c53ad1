/* Nonces and freshness on a board whose flash, power and radio noise this file plays. */
#include <stdlib.h>

#include "common/host/fault.h"
#include "common/security/link_clock.h"
#include "common/security/replay_cache.h"
#include "common/sync/timebase.h"
#include "sim/motes/firmware_ram.h"
#include "sim/motes/native_aes.h"
#include "tests/support/cut_flash.h"
#include "tests/support/test.h"

#define BOOTS 300 /* through both pages and back into the first */
#define TEN_YEARS_S (10 * 366 * 86400)
#define ERASES_ALLOWED 20000

static const uint8_t KEY[KEY_SIZE] = {1};
static struct firmware_ram *ram;
static struct rng noise;
static uint32_t count;

void hal_radio_noise(uint8_t *bytes, uint8_t size)
{
    for (; size; size--)
        *bytes++ = (uint8_t)rng_next(&noise);
}

static int flash_board(void **state)
{
    (void)state;
    cut_flash_erase_all();
    return 0;
}

static int power_off(void **state)
{
    (void)state;
    firmware_ram_destroy(ram);
    ram = NULL;
    return 0;
}

static void power_on(void)
{
    power_off(NULL);
    ram = firmware_ram_create(false);
    firmware_ram_select(ram);
    native_aes_flash_key(KEY);
    timebase_init(count);
    link_clock_start();
}

static struct secured_header send(void)
{
    struct secured_header header = {0};

    link_clock_stamp(&header);
    link_clock_spend();
    return header;
}

static uint64_t reading_of(struct secured_header header)
{
    return (uint64_t)header.clock_high << 32 | header.counter;
}

static void pass_seconds(uint32_t span_s)
{
    count += span_s * 1000 * COUNTS_PER_MS;
    timebase_advance(count);
    link_clock_serve();
}

static void no_power_cut_gives_a_boot_number_twice(void **state)
{
    (void)state;
    power_on();
    for (uint32_t boot = 0, last = send().boot; boot < BOOTS; boot++) {
        for (int step = 0; !cut_flash_run(power_on, step); step++)
            continue;

        const uint32_t number = send().boot;
        assert_between((int32_t)(number - last), 2, 100);
        last = number;
    }
}

static void no_power_cut_makes_an_old_frame_fresh(void **state)
{
    uint64_t latest = 0;

    (void)state;
    for (int boot = 0; boot < BOOTS; boot++) {
        power_on();
        assert_true(reading_of(send()) > latest + LINK_CLOCK_WINDOW);
        link_clock_verify();
        for (int minutes = 1 + boot % 50; minutes; minutes--)
            pass_seconds(60);
        latest = reading_of(send());
        cut_flash_run(power_on, boot % 5);
    }
}

static void flashing_one_file_again_and_again_repeats_no_nonce(void **state)
{
    struct secured_header first[BOOTS];

    for (int life = 0; life < BOOTS; life++) {
        flash_board(state);
        power_on();
        first[life] = send();
        for (int other = 0; other < life; other++) {
            assert_int_not_equal(first[life].boot, first[other].boot);
            assert_int_not_equal(reading_of(first[life]), reading_of(first[other]));
        }
    }
}

static void flash_that_takes_no_write_repeats_no_boot_number(void **state)
{
    (void)state;
    power_on();
    cut_flash_wear_out();
    power_on();
    const uint32_t before = send().boot;
    power_on();
    assert_int_not_equal(send().boot, before);
}

static void frames_in_one_tick_and_after_a_step_back_differ(void **state)
{
    (void)state;
    power_on();
    const struct secured_header first = send();
    assert_int_equal(reading_of(send()), reading_of(first) + 1);

    link_clock_set(&first);
    link_clock_verify();
    const struct secured_header again = send();
    assert_int_equal(reading_of(again), reading_of(first));
    assert_int_not_equal(again.boot, first.boot);
}

static void flash_lasts_ten_years(void **state)
{
    (void)state;
    power_on();
    link_clock_verify();
    const uint64_t start = reading_of(send());
    for (int64_t time_s = 0; time_s < TEN_YEARS_S; time_s += 60)
        pass_seconds(60);
    assert_near(reading_of(send()) - start, TEN_YEARS_S / 0.001024, 2);
    assert_between(cut_flash_erases() / 2.0, 1000, ERASES_ALLOWED / 10.0);
}

/* Far more senders than it has room for, whose clocks differ by a few ticks, across a wrap. */
static void no_frame_passes_twice_and_new_ones_do(void **state)
{
    enum {
        FRAMES = 20000,
        RECENT = 300
    };
    struct {
        uint16_t from;
        uint32_t counter;
    } sent[RECENT] = {{0}};
    struct rng rng = rng_seeded(1, 0);
    uint32_t now = UINT32_MAX - FRAMES;

    (void)state;
    power_on();
    replay_cache_restart(now - 100);
    for (uint32_t i = 0; i < FRAMES; i++, now += 3) {
        const uint16_t from = (uint16_t)(rng_next(&rng) % 250);
        const uint32_t again = (uint32_t)(rng_next(&rng) % (i < RECENT ? i + 1 : RECENT));

        sent[i % RECENT].from = from;
        sent[i % RECENT].counter = now - from % 20;
        assert_int_equal(replay_cache_add(from, sent[i % RECENT].counter, 0), FRAME_PROMPT);
        assert_int_equal(replay_cache_add(sent[again].from, sent[again].counter, 0), FRAME_SEEN);
    }
}

/* Probes 10 s apart from a crystal that is 100 ppm off, among many other senders. */
static void a_probe_that_was_received_and_sent_on_is_late(void **state)
{
    enum {
        TEN_S = 9766,
        DRIFT = 4,
        ONE_FRAME = 8
    };
    uint8_t transit = 200;

    (void)state;
    power_on();
    replay_cache_restart(0);
    for (uint32_t probe = 1; probe < 100; probe++, transit += DRIFT) {
        const bool held_back = probe % 3 == 0;

        assert_int_equal(replay_cache_add(ADDRESS_SINK, probe * TEN_S,
                                          held_back ? transit + ONE_FRAME : transit),
                         held_back ? FRAME_LATE : FRAME_PROMPT);
        for (uint16_t node = 1; node < 30; node++)
            replay_cache_add(node, probe * TEN_S + 10U * node, 0);
    }
}

#define BOARD_TEST(test) cmocka_unit_test_setup_teardown(test, flash_board, power_off)

int main(void)
{
    const struct CMUnitTest tests[] = {
        BOARD_TEST(no_power_cut_gives_a_boot_number_twice),
        BOARD_TEST(no_power_cut_makes_an_old_frame_fresh),
        BOARD_TEST(flashing_one_file_again_and_again_repeats_no_nonce),
        BOARD_TEST(flash_that_takes_no_write_repeats_no_boot_number),
        BOARD_TEST(frames_in_one_tick_and_after_a_step_back_differ),
        BOARD_TEST(flash_lasts_ten_years),
        BOARD_TEST(no_frame_passes_twice_and_new_ones_do),
        BOARD_TEST(a_probe_that_was_received_and_sent_on_is_late),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
