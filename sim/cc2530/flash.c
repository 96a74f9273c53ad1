/* The flash controller. The CPU, which always runs from flash, stands still while it works. */
#include <string.h>

#include "sim/cc2530/model.h"

#define ERASE_CYCLES (20000 * CYCLES_PER_US)
#define WORD_CYCLES (20 * CYCLES_PER_US)
#define WORD_SIZE 4
#define LOCK_BYTES 16
#define WRITES_PER_WORD 8
#define WRITES_PER_PAGE 1024

enum {
    FCTL_ERASE = 0x01,
    FCTL_WRITE = 0x02,
    FCTL_CACHE = 0x0C,
    FCTL_ABORT = 0x20
};
enum {
    FCTL_BUSY = 0x80
};

/* The last page holds the lock bits, and only a programmer can change it. */
static bool is_locked(const struct chip *chip, uint32_t page)
{
    const uint8_t *bits = chip->flash + chip_flash_size(chip) - LOCK_BYTES;

    return page == chip_flash_size(chip) / CHIP_PAGE_SIZE - 1 || !(bits[page / 8] >> page % 8 & 1);
}

static void finish(struct chip *chip, uint8_t status)
{
    chip_charge_settle(chip);
    REG(chip, FCTL) = (REG(chip, FCTL) & FCTL_CACHE) | status;
    chip->is.flash.state = FLASH_IDLE;
    chip_cpu_hold_until(chip, chip->now);
    chip_schedule(chip, EVENT_FLASH, CHIP_NEVER);
}

static void begin(struct chip *chip, enum chip_flash_state state, uint64_t cycles)
{
    struct chip_flash *flash = &chip->is.flash;

    chip_charge_settle(chip);
    flash->address = (uint32_t)(REG(chip, FADDRH) << 8 | REG(chip, FADDRL)) * WORD_SIZE;
    flash->state = state;
    flash->since = chip->now;
    chip->is.cpu.limit = 0;
    chip_schedule(chip, EVENT_FLASH, chip->now + cycles);

    if (state == FLASH_AWAITING)
        return;
    if (flash->address >= chip_flash_size(chip))
        chip_stop(chip, "flash at 0x%05X is erased or written, but the chip has only %u KB",
                  flash->address, chip->config.flash_kb);
    else if (is_locked(chip, flash->address / CHIP_PAGE_SIZE))
        finish(chip, FCTL_ABORT);
}

/* The bits of a byte that have changed when `done` of `whole` cycles have passed. */
static uint8_t bits_reached(struct chip *chip, uint64_t done, uint64_t whole)
{
    unsigned bits = 0;

    for (int bit = 0; bit < 8; bit++)
        bits |= (unsigned)(done == whole || rng_next(&chip->noise) % whole < done) << bit;
    return (uint8_t)bits;
}

static void erase(struct chip *chip, uint64_t cycles)
{
    size_t page = chip->is.flash.address / CHIP_PAGE_SIZE;
    size_t start = page * CHIP_PAGE_SIZE;

    for (size_t i = 0; i < CHIP_PAGE_SIZE; i++)
        chip->flash[start + i] |= bits_reached(chip, cycles, ERASE_CYCLES);
    chip->wear.page_writes[page] = 0;
    memset(chip->wear.word_writes + start / WORD_SIZE, 0, CHIP_PAGE_SIZE / WORD_SIZE);
    memset(chip->wear.zeroed_twice + start, 0, CHIP_PAGE_SIZE);
}

static void program(struct chip *chip, uint64_t cycles)
{
    struct chip_wear *wear = &chip->wear;
    uint32_t address = chip->is.flash.address;
    bool worn = ++wear->word_writes[address / WORD_SIZE] > WRITES_PER_WORD ||
                ++wear->page_writes[address / CHIP_PAGE_SIZE] > WRITES_PER_PAGE;

    for (size_t i = 0; i < WORD_SIZE; i++) {
        uint8_t zeros = (uint8_t)~chip->is.flash.word[i] & bits_reached(chip, cycles, WORD_CYCLES);

        worn = worn || zeros & wear->zeroed_twice[address + i];
        wear->zeroed_twice[address + i] |= zeros & (uint8_t)~chip->flash[address + i];
        chip->flash[address + i] &= (uint8_t)~zeros;
    }
    if (worn)
        chip_stop(chip,
                  "flash at 0x%05X is written more often than the chip allows; erase the "
                  "page first",
                  address);
}

void chip_flash_apply(struct chip *chip)
{
    const struct chip_flash *flash = &chip->is.flash;

    if (flash->state == FLASH_ERASING)
        erase(chip, chip->now - flash->since);
    else if (flash->state == FLASH_PROGRAMMING)
        program(chip, chip->now - flash->since);
}

/* The write ends unless a whole word comes in time. */
static void await_word(struct chip *chip)
{
    chip->is.flash.filled = 0;
    begin(chip, FLASH_AWAITING, WORD_CYCLES);
    for (int i = 0; i < WORD_SIZE; i++)
        chip_dma_trigger(chip, TRIGGER_FLASH);
}

void chip_flash_event(struct chip *chip)
{
    enum chip_flash_state state = chip->is.flash.state;

    chip_flash_apply(chip);
    if (state == FLASH_PROGRAMMING && ++REG(chip, FADDRL) == 0)
        REG(chip, FADDRH)++;
    if (state != FLASH_AWAITING && REG(chip, FCTL) & FCTL_WRITE)
        await_word(chip);
    else
        finish(chip, 0);
}

static void write_data(struct chip *chip, uint16_t address, uint8_t value)
{
    struct chip_flash *flash = &chip->is.flash;

    (void)address;
    if (flash->state != FLASH_AWAITING)
        return;
    flash->word[flash->filled++] = value;
    if (flash->filled == WORD_SIZE)
        begin(chip, FLASH_PROGRAMMING, WORD_CYCLES);
}

static void write_control(struct chip *chip, uint16_t address, uint8_t value)
{
    uint8_t operations = value & (FCTL_ERASE | FCTL_WRITE);

    REG(chip, address) = (REG(chip, address) & (uint8_t)~FCTL_CACHE) | (value & FCTL_CACHE);
    if (!operations || chip->is.flash.state != FLASH_IDLE)
        return;
    REG(chip, address) = (value & FCTL_CACHE) | FCTL_BUSY | operations;
    if (operations & FCTL_ERASE)
        begin(chip, FLASH_ERASING, ERASE_CYCLES);
    else
        await_word(chip);
}

const struct chip_register chip_flash_registers[] = {
    {NAMED(FCTL), 0x04, 0, NULL, write_control},
    {NAMED(FADDRL), 0, 0, NULL, NULL},
    {NAMED(FADDRH), 0, 0, NULL, NULL},
    {NAMED(FWDATA), 0, 0, NULL, write_data},
    {0},
};
