/* The sleep timer: 24 bits of the 32 kHz count, a compare, and the capture of a pin's flag. */
#include "sim/cc2530/model.h"

#define RANGE_MASK 0xFFFFFF
#define LOAD_EDGES 3
#define STCC_OFF 0x18
#define STCS_VALID 0x01

static uint32_t value_at(const struct chip *chip, uint64_t count)
{
    return (count - chip->is.sleep_timer.zero_count) & RANGE_MASK;
}

/* The first match after that count. */
static void aim(struct chip *chip, uint64_t count)
{
    struct chip_sleep_timer *timer = &chip->is.sleep_timer;

    timer->matches = count + 1 + ((timer->compare - value_at(chip, count + 1)) & RANGE_MASK);
}

void chip_sleep_timer_update(struct chip *chip)
{
    const struct chip_sleep_timer *timer = &chip->is.sleep_timer;

    chip_schedule(chip, EVENT_SLEEP_TIMER,
                  chip_slow_deadline(chip, earlier(timer->matches, timer->captures)));
}

void chip_sleep_timer_clear(struct chip *chip)
{
    chip->is.sleep_timer.zero_count = chip_slow_count(chip);
    aim(chip, chip->is.sleep_timer.zero_count);
}

void chip_sleep_timer_reset(struct chip *chip)
{
    chip->is.sleep_timer = (struct chip_sleep_timer){.compare = RANGE_MASK, .captures = CHIP_NEVER};
    chip_sleep_timer_clear(chip);
}

void chip_sleep_timer_event(struct chip *chip)
{
    struct chip_sleep_timer *timer = &chip->is.sleep_timer;
    uint64_t count = chip_slow_count(chip);

    if (count >= timer->captures) {
        for (int byte = 0; byte < 3; byte++)
            REG(chip, STCV0 + byte) = (uint8_t)(value_at(chip, count) >> 8 * byte);
        REG(chip, STCS) = STCS_VALID;
        timer->captures = CHIP_NEVER;
    }
    if (count >= timer->matches) {
        aim(chip, count);
        chip_interrupt_request(chip, IRQ_SLEEP_TIMER);
        chip_dma_trigger(chip, TRIGGER_SLEEP_TIMER);
    }
    chip_sleep_timer_update(chip);
}

static bool watches(const struct chip *chip, uint32_t pins)
{
    return REG(chip, STCC) < STCC_OFF && pins >> REG(chip, STCC) & 1;
}

void chip_sleep_timer_flags_rose(struct chip *chip, uint32_t pins)
{
    struct chip_sleep_timer *timer = &chip->is.sleep_timer;

    if (!watches(chip, pins) || REG(chip, STCS) & STCS_VALID || timer->captures != CHIP_NEVER)
        return;
    timer->captures = chip_slow_count(chip) + 1;
    chip_sleep_timer_update(chip);
}

void chip_sleep_timer_flags_fell(struct chip *chip, uint32_t pins)
{
    const struct chip_sleep_timer *timer = &chip->is.sleep_timer;

    if (watches(chip, pins) && (REG(chip, STCS) & STCS_VALID || timer->captures != CHIP_NEVER ||
                                chip_slow_count(chip) < timer->rearmed))
        chip_stop(chip, "the flag of the sleep timer's capture pin is cleared out of turn, which "
                        "may stop captures until a reset; clear STCS.VALID and wait for a rising "
                        "32 kHz edge first, or turn capture off");
}

static void write_capture(struct chip *chip, uint16_t address, uint8_t value)
{
    struct chip_sleep_timer *timer = &chip->is.sleep_timer;

    if (address == STCC) {
        REG(chip, STCC) = value & 0x1F;
        if (REG(chip, STCC) >= STCC_OFF)
            timer->captures = CHIP_NEVER;
    } else if (REG(chip, STCS) & ~value & STCS_VALID) {
        REG(chip, STCS) = 0;
        timer->rearmed = chip_slow_count(chip) + 1;
    }
}

/* After a sleep the count is stale until the next edge. */
static uint8_t read_count(struct chip *chip, uint16_t address)
{
    const struct chip_power *power = &chip->is.power;

    if (address == ST0) {
        uint64_t count = chip_slow_count(chip);

        chip->is.sleep_timer.latch =
            value_at(chip, count == power->woke_count ? power->slept_count : count);
    }
    return (uint8_t)(chip->is.sleep_timer.latch >> 8 * (address - ST0));
}

bool chip_sleep_timer_is_loaded(struct chip *chip)
{
    return chip_slow_count(chip) >= chip->is.sleep_timer.loaded;
}

static uint8_t read_stload(struct chip *chip, uint16_t address)
{
    (void)address;
    return chip_sleep_timer_is_loaded(chip);
}

static void write_st0(struct chip *chip, uint16_t address, uint8_t value)
{
    struct chip_sleep_timer *timer = &chip->is.sleep_timer;

    (void)address;
    if (!chip_sleep_timer_is_loaded(chip))
        return;
    timer->compare = (uint32_t)(REG(chip, ST2) << 16 | REG(chip, ST1) << 8 | value);
    timer->loaded = chip_slow_count(chip) + LOAD_EDGES;
    aim(chip, timer->loaded);
    chip_sleep_timer_update(chip);
}

const struct chip_register chip_sleep_timer_registers[] = {
    {NAMED(ST0), 0xFF, 0, read_count, write_st0},
    {RANGE(ST1, 2), 0xFF, 0, read_count, NULL},
    {NAMED(STLOAD), 0, 0, read_stload, chip_write_ignored},
    {NAMED(STCC), 0x1F, 0, NULL, write_capture},
    {NAMED(STCS), 0, 0, NULL, write_capture},
    {RANGE(STCV0, 3), 0, 0, NULL, chip_write_ignored},
    {0},
};
