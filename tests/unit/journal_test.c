/* Settings in a flash whose power is cut at each step in turn. */
#include "common/journal.h"
#include "tests/support/cut_flash.h"
#include "tests/support/test.h"

#define SAVES 70 /* through both pages and back into the first */

static const struct settings DEFAULTS = SETTINGS_DEFAULT;

static struct settings to_save;

static void save_them(void)
{
    journal_save(&to_save);
}

static bool save(uint16_t period_s, int cut_at)
{
    to_save = DEFAULTS;
    to_save.value[SETTING_PERIOD_S] = period_s;
    return cut_flash_run(save_them, cut_at);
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
    cut_flash_erase_all();
    return 0;
}

static void a_cut_at_any_step_leaves_the_old_settings_or_the_new(void **state)
{
    uint8_t before[HAL_FLASH_SIZE];
    uint16_t old_s = DEFAULTS.value[SETTING_PERIOD_S];

    (void)state;
    for (uint16_t new_s = 100; new_s < 100 + SAVES; old_s = new_s++) {
        memcpy(before, cut_flash_bytes(), HAL_FLASH_SIZE);
        for (int cut_at = 0; !save(new_s, cut_at); cut_at++) {
            const uint16_t found_s = loaded_period_s();

            assert_true(found_s == old_s || found_s == new_s);
            assert_true(save(999, -1));
            assert_int_equal(loaded_period_s(), 999);
            memcpy(cut_flash_bytes(), before, HAL_FLASH_SIZE);
        }
        assert_int_equal(loaded_period_s(), new_s);
    }
}

static void a_page_is_erased_once_in_32_saves(void **state)
{
    (void)state;
    for (uint16_t i = 0; i < 96; i++)
        save(100 + i, -1);
    assert_int_equal(cut_flash_erases(), 3);
}

static void another_firmwares_leavings_are_not_settings(void **state)
{
    struct rng rng = rng_seeded(1, 0);

    (void)state;
    for (size_t i = 0; i < HAL_FLASH_SIZE; i++)
        cut_flash_bytes()[i] = (uint8_t)rng_next(&rng);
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
    memcpy(cut_flash_bytes() + HAL_FLASH_PAGE + sizeof ENTRY, ENTRY, sizeof ENTRY);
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
