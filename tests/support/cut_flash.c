#include "tests/support/cut_flash.h"

#include "tests/support/test.h"

#define WORD 4

static uint8_t flash[HAL_FLASH_SIZE];
static int steps_left = -1;
static int erases;
static bool worn_out;
static struct rng rng;
static jmp_buf power_cut;

static bool is_cut(void)
{
    return steps_left >= 0 && steps_left-- == 0;
}

void hal_flash_read(uint16_t offset, void *to, uint8_t size)
{
    memcpy(to, flash + offset, size);
}

void hal_flash_write(uint16_t offset, const void *from, uint8_t size)
{
    assert_int_equal((offset | size) % WORD, 0);
    for (int word = 0; word < size && !worn_out; word += WORD) {
        const bool cut = is_cut();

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
    const bool cut = is_cut();

    erases++;
    for (size_t i = 0; i < HAL_FLASH_PAGE && !worn_out; i++)
        flash[page * HAL_FLASH_PAGE + i] |= cut && rng_next(&rng) % 100 ? 0 : 0xFF;
    if (cut)
        longjmp(power_cut, 1);
}

void cut_flash_erase_all(void)
{
    memset(flash, 0xFF, sizeof flash);
    erases = 0;
    worn_out = false;
}

bool cut_flash_run(void (*work)(void), int step)
{
    steps_left = step;
    if (setjmp(power_cut))
        return false;
    work();
    steps_left = -1;
    return true;
}

void cut_flash_wear_out(void)
{
    worn_out = true;
}

int cut_flash_erases(void)
{
    return erases;
}

uint8_t *cut_flash_bytes(void)
{
    return flash;
}
