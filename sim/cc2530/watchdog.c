/* The watchdog, which counts 32 kHz edges while the chip is awake. */
#include "sim/cc2530/model.h"

#define KEY_CYCLES 977 /* one period of the 32 kHz clock */

enum {
    WDCTL_MODE = 0x0C,
    WDCTL_WATCHDOG = 0x08,
    WDCTL_TIMER = 0x0C,
    WDCTL_INTERVAL = 0x03
};

static void restart(struct chip *chip)
{
    static const uint16_t intervals[] = {32768, 8192, 512, 64};

    chip->is.watchdog.expires =
        chip_slow_count(chip) + intervals[REG(chip, WDCTL) & WDCTL_INTERVAL];
}

static bool is_counting(const struct chip *chip)
{
    return REG(chip, WDCTL) & WDCTL_WATCHDOG && chip_is_awake(chip);
}

void chip_watchdog_update(struct chip *chip)
{
    chip_schedule(chip, EVENT_WATCHDOG,
                  is_counting(chip) ? chip_slow_deadline(chip, chip->is.watchdog.expires)
                                    : CHIP_NEVER);
}

void chip_watchdog_event(struct chip *chip)
{
    if (chip_slow_count(chip) < chip->is.watchdog.expires) {
        chip_watchdog_update(chip);
    } else if ((REG(chip, WDCTL) & WDCTL_MODE) == WDCTL_TIMER) {
        chip_interrupt_request(chip, IRQ_WATCHDOG);
        restart(chip);
        chip_watchdog_update(chip);
    } else {
        chip->usage.watchdog_resets++;
        chip_reset(chip, RESET_WATCHDOG);
    }
}

void chip_watchdog_resume(struct chip *chip, uint64_t edges_asleep)
{
    chip->is.watchdog.expires += edges_asleep;
    chip_watchdog_update(chip);
}

/* A restart leaves the event where it was; the event then finds that it came early. */
static void write_wdctl(struct chip *chip, uint16_t address, uint8_t value)
{
    int mode = REG(chip, address) & WDCTL_MODE;

    if (mode == WDCTL_WATCHDOG) {
        if (value >> 4 == 0x5 && chip->now < chip->is.watchdog.key_until)
            restart(chip);
        chip->is.watchdog.key_until = value >> 4 == 0xA ? chip->now + KEY_CYCLES : 0;
    } else if (mode != WDCTL_TIMER || !(value & WDCTL_WATCHDOG)) {
        REG(chip, address) = value & ((value & WDCTL_WATCHDOG ? WDCTL_MODE : 0) | WDCTL_INTERVAL);
        restart(chip);
        chip_watchdog_update(chip);
    } else if (value & 0x10) {
        restart(chip);
    }
}

const struct chip_register chip_watchdog_registers[] = {
    {NAMED(WDCTL), 0, 0, NULL, write_wdctl},
    {0},
};
