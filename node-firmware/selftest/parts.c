/* What the chip says it is, its flash, and its temperature sensor. */
#include <cc2530.h>

#include "common/bytes.h"
#include "node-firmware/selftest/measure.h"
#include "node-firmware/selftest/partner.h"

#define BLOCK_SIZE 64
#define BLOCKS (HAL_FLASH_PAGE / BLOCK_SIZE)
#define FLASH_FRAMES 64
#define FLASH_FRAME_SIZE 20
#define READINGS 16

void measure_identity(int16_t unused)
{
    struct measured_identity XDATA *identity = &measured.identity;
    const struct hal_frame XDATA *frame = partner_order(0, 0, 0);

    (void)unused;
    hal_ieee(identity->ieee);
    identity->chip_id = CHIPID;
    identity->revision = CHVER;
    identity->flash_code = CHIPINFO0 >> 4 & 7;
    identity->channel = (uint8_t)(11 + (FREQCTRL - 11) / 5);
    if (!frame)
        return;
    bytes_copy(identity->partner_ieee, ((const struct echo XDATA *)frame->bytes)->ieee,
               sizeof identity->partner_ieee);
    identity->partner_answers = true;
    identity->partner_dbm = frame->signal_dbm;
}

static XDATA uint8_t block[BLOCK_SIZE];

static uint8_t pattern(uint8_t number, uint8_t i)
{
    return (uint8_t)(number * 37 + i * 11);
}

static void write_block(uint8_t number)
{
    for (uint8_t i = 0; i < BLOCK_SIZE; i++)
        block[i] = pattern(number, i);

    const uint32_t start = hal_count();
    hal_flash_write(number * BLOCK_SIZE, block, BLOCK_SIZE);
    const uint32_t taken = hal_count() - start;
    if (taken > measured.flash.longest_write)
        measured.flash.longest_write = taken;
}

static void verify_page(bool erased)
{
    for (uint8_t number = 0; number < BLOCKS; number++) {
        hal_flash_read(number * BLOCK_SIZE, block, BLOCK_SIZE);
        for (uint8_t i = 0; i < BLOCK_SIZE; i++)
            measured.flash.wrong_bytes += block[i] != (erased ? 0xFF : pattern(number, i));
    }
}

static void count_frames_until(uint32_t count)
{
    do
        for (; hal_radio_peek(); hal_radio_release())
            measured.flash.heard++;
    while ((int32_t)(hal_count() - count) < 0);
}

/* On a page of the settings, which this image does not use. */
void measure_flash(int16_t unused)
{
    struct measured_flash XDATA *flash = &measured.flash;

    (void)unused;
    hal_flash_erase(0);
    if (!partner_order(FLASH_FRAMES, FLASH_FRAME_SIZE, FLASH_FRAMES))
        return;
    flash->sent = FLASH_FRAMES;
    for (uint8_t number = 0; number < BLOCKS; number++) {
        count_frames_until(hal_count() + US(1500) + hal_random() / 2);
        write_block(number);
    }
    while (partner_is_sending())
        count_frames_until(hal_count() + US(1000));
    verify_page(false);

    partner_order(FLASH_FRAMES / 2, FLASH_FRAME_SIZE, FLASH_FRAMES / 2);
    const uint32_t start = hal_count();
    hal_flash_erase(0);
    flash->erase = hal_count() - start;
    partner_settle();
    verify_page(true);
    flash->resumed = partner_order(0, 0, 0) != NULL;
}

void measure_temperature(int16_t unused)
{
    struct measured_temperature XDATA *result = &measured.temperature;
    int32_t sum_cc = 0;

    (void)unused;
    result->least_cc = INT16_MAX;
    result->most_cc = INT16_MIN;
    for (uint8_t left = READINGS; left; left--) {
        const int16_t reading_cc = hal_temperature_cc();

        sum_cc += reading_cc;
        if (reading_cc < result->least_cc)
            result->least_cc = reading_cc;
        if (reading_cc > result->most_cc)
            result->most_cc = reading_cc;
    }
    result->mean_cc = (int16_t)(sum_cc / READINGS);
}
