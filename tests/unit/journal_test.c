/* Settings in a flash whose power is cut at each step in turn. This file is the flash's driver. */
#include "common/hal.h"
#include "common/host/rng.h"
#include "common/journal.h"
#include "tests/support/test.h"

#define WORD 4
#define SAVES 70 /* through both pages and back into the first */

static const struct settings DEFAULTS = SETTINGS_DEFAULT;

static uint8_t flash[2 * HAL_FLASH_PAGE];
static int steps_left; /* words written or pages erased before the cut; negative for no cut */
static int erases;
static struct rng rng;
static jmp_buf power_cut;

void hal_flash_read(uint16_t offset, void *to, uint8_t size)
{
    memcpy(to, flash + offset, size);
}

/* A step that is cut changes only some of its bits. */
void hal_flash_write(uint16_t offset, const void *from, uint8_t size)
{
    assert_int_equal((offset | size) % WORD, 0);
    for (int word = 0; word < size; word += WORD) {
        const bool cut = steps_left-- == 0;

        for (int i = word; i < word + WORD; i++) {
            assert_int_equal(flash[offset + i], 0xFF);
            flash[offset + i] = ((const uint8_t *)from)[i] | (cut ? (uint8_t)rng_next(&rng) : 0);
        }
        if (cut)
            longjmp(power_cut, 1);
    }
}

void hal_flash_erase(uint8_t page)
{
    const bool cut = steps_left-- == 0;

    erases++;
    for (size_t i = 0; i < HAL_FLASH_PAGE; i++)
        flash[page * HAL_FLASH_PAGE + i] |= cut && rng_next(&rng) % 100 ? 0 : 0xFF;
    if (cut)
        longjmp(power_cut, 1);
}

static bool save(uint16_t period_s, int cut_at)
{
    static struct settings settings;

    settings = DEFAULTS;
    settings.value[SETTING_PERIOD_S] = period_s;
    steps_left = cut_at;
    if (setjmp(power_cut))
        return false;
    journal_save(&settings);
    return true;
}

static uint16_t loaded_period_s(void)
{
    struct settings settings = DEFAULTS;

    journal_load(&settings);
    return settings.value[SETTING_PERIOD_S];
}

static int erase_all(void **state)
{
    (void)state;
    memset(flash, 0xFF, sizeof flash);
    erases = 0;
    return 0;
}

static void a_cut_at_any_step_leaves_the_old_settings_or_the_new(void **state)
{
    uint8_t before[sizeof flash];
    uint16_t old_s = DEFAULTS.value[SETTING_PERIOD_S];

    (void)state;
    for (uint16_t new_s = 100; new_s < 100 + SAVES; old_s = new_s++) {
        memcpy(before, flash, sizeof flash);
        for (int cut_at = 0; !save(new_s, cut_at); cut_at++) {
            const uint16_t found_s = loaded_period_s();

            assert_true(found_s == old_s || found_s == new_s);
            assert_true(save(999, -1));
            assert_int_equal(loaded_period_s(), 999);
            memcpy(flash, before, sizeof flash);
        }
        assert_int_equal(loaded_period_s(), new_s);
    }
}

static void a_page_is_erased_once_in_32_saves(void **state)
{
    (void)state;
    for (uint16_t i = 0; i < 96; i++)
        save(100 + i, -1);
    assert_int_equal(erases, 3);
}

static void another_firmwares_leavings_are_not_settings(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof flash; i++)
        flash[i] = (uint8_t)rng_next(&rng);
    assert_int_equal(loaded_period_s(), DEFAULTS.value[SETTING_PERIOD_S]);
    save(77, -1);
    assert_int_equal(loaded_period_s(), 77);
}

/* Every later release must read these bytes: `mle` every 200 s, with node 7 as root. */
static void an_entry_of_version_1_is_read(void **state)
{
    static const uint8_t ENTRY[64] = {5,  0, 0,  0, 1, 20, 3,    0,           200,  0,    5,   0,
                                      2,  0, 32, 0, 0, 0,  0xB8, 0x0B,        0,    0,    7,   0,
                                      10, 0, 1,  2, 3, 4,  9,    [60] = 0x17, 0x86, 0x6C, 0x68};
    static const struct settings EXPECTED = {{METHOD_MLE, 200, 5, 2, 32, STAMPS_INTERRUPT, 3000, 0,
                                              7, 10, 0x0201, 0x0403,
                                              9, [SETTING_EVENT_LIMIT] = 20}};
    struct settings settings = DEFAULTS;

    (void)state;
    memcpy(flash + HAL_FLASH_PAGE + sizeof ENTRY, ENTRY, sizeof ENTRY);
    journal_load(&settings);
    assert_memory_equal(&settings, &EXPECTED, sizeof settings);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(a_cut_at_any_step_leaves_the_old_settings_or_the_new, erase_all),
        cmocka_unit_test_setup(a_page_is_erased_once_in_32_saves, erase_all),
        cmocka_unit_test_setup(another_firmwares_leavings_are_not_settings, erase_all),
        cmocka_unit_test_setup(an_entry_of_version_1_is_read, erase_all),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
