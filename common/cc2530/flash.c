/*
 * The settings are in pages 29 and 30, which every chip from 64 KB up has. The link clock is in 61
 * and 62, or on a 64 KB chip, where only a sink's image has one, in 27 and 28.
 */
#include "common/cc2530/flash.h"

#include "common/bytes.h"
#include "common/cc2530/chip.h"

#define SETTINGS_PAGE 29
#define LINK_CLOCK_PAGE 61
#define LINK_CLOCK_PAGE_F64 27
#define SIZE_MASK 0x70
#define SIZE_64_KB 0x20
#define WORDS_PER_PAGE (HAL_FLASH_PAGE / 4)
#define WORDS_PER_BANK 0x2000U
#define BANK_WINDOW 0x8000U
#define BUSY 0x80
#define WRITE 0x02
#define ERASE 0x01
#define FWDATA_ADDRESS 0x6273
#define DMA_ON_FLASH 0x12    /* single bytes, triggered by the flash controller */
#define DMA_STEP_SOURCE 0x42 /* at high priority */
#define DMA_CHANNEL_0 0x01

volatile XDATA bool flash_erasing;

static void wait_until_done(void)
{
    while (FCTL & BUSY)
        ;
}

static uint16_t word_at(uint16_t offset)
{
    uint8_t page = SETTINGS_PAGE;

    if (offset >= HAL_FLASH_LINK_CLOCK) {
        offset -= HAL_FLASH_LINK_CLOCK;
        page = (CHIPINFO0 & SIZE_MASK) > SIZE_64_KB ? LINK_CLOCK_PAGE : LINK_CLOCK_PAGE_F64;
    }
    return page * WORDS_PER_PAGE + offset / 4;
}

static void point_at(uint16_t offset)
{
    const uint16_t word = word_at(offset);

    FADDRL = (uint8_t)word;
    FADDRH = (uint8_t)(word >> 8);
}

void hal_flash_read(uint16_t offset, void XDATA *to, uint8_t size)
{
    const uint16_t word = word_at(offset);

    MEMCTR = (uint8_t)(word / WORDS_PER_BANK); /* shows that bank in XDATA */
    bytes_copy(to, (const void XDATA *)(BANK_WINDOW | word * 4 | offset % 4), size);
}

/* Code that runs from flash cannot feed the controller itself, so DMA does. */
void hal_flash_write(uint16_t offset, const void XDATA *from, uint8_t size)
{
    static XDATA uint8_t descriptor[8];

    descriptor[0] = (uint8_t)((uint16_t)from >> 8);
    descriptor[1] = (uint8_t)(uint16_t)from;
    descriptor[2] = FWDATA_ADDRESS >> 8;
    descriptor[3] = (uint8_t)FWDATA_ADDRESS;
    descriptor[4] = 0;
    descriptor[5] = size;
    descriptor[6] = DMA_ON_FLASH;
    descriptor[7] = DMA_STEP_SOURCE;
    DMA0CFGH = (uint8_t)((uint16_t)descriptor >> 8);
    DMA0CFGL = (uint8_t)(uint16_t)descriptor;
    DMAARM = DMA_CHANNEL_0;

    wait_until_done();
    point_at(offset); /* which also gives the channel its nine clocks to arm */
    FCTL |= WRITE;
    wait_until_done();
}

void hal_flash_erase(uint8_t page)
{
    wait_until_done();
    point_at(page * HAL_FLASH_PAGE);
    flash_erasing = true;
    FCTL |= ERASE;
    wait_until_done();
    flash_erasing = false;
}
