/* The chip's life and its time: reset, the parts' deadlines, and the loop that serves them. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sim/cc2530/model.h"

#define DEFAULT_CRYSTAL_START_US 300

static void (*const handlers[CHIP_EVENTS])(struct chip *chip) = {
    [EVENT_POWER] = chip_power_event,
    [EVENT_CRYSTAL] = chip_crystal_event,
    [EVENT_SLEEP_TIMER] = chip_sleep_timer_event,
    [EVENT_WATCHDOG] = chip_watchdog_event,
    [EVENT_TIMER2] = chip_timer2_event,
    [EVENT_TIMERS] = chip_timers_update,
    [EVENT_RADIO] = chip_radio_event,
    [EVENT_CSP] = chip_csp_event,
    [EVENT_USART0] = chip_usart0_event,
    [EVENT_USART1] = chip_usart1_event,
    [EVENT_AES] = chip_aes_event,
    [EVENT_USB] = chip_usb_event,
    [EVENT_USB_HOST] = usb_host_event,
    [EVENT_ADC] = chip_adc_event,
    [EVENT_FLASH] = chip_flash_event,
};

void chip_stop(struct chip *chip, const char *format, ...)
{
    uint32_t address = chip_flat_address(chip, chip->is.cpu.opcode_at);
    char function[128] = "";
    char cause[256];
    uint32_t offset;
    va_list arguments;

    if (chip->failed)
        return;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);

    const char *name = link_map_name(chip->config.map, address, &offset);
    if (name)
        snprintf(function, sizeof function, " (%s+0x%X)", name, offset);
    fault_format(&chip->fault, "the emulated chip stopped at PC 0x%04X%s: %s", address, function,
                 cause);
    chip->failed = true;
    chip->is.cpu.limit = 0;
}

void chip_schedule(struct chip *chip, enum chip_event event, uint64_t cycle)
{
    uint64_t was_due = chip->due[event];

    if (was_due == cycle)
        return;
    chip->due[event] = cycle;
    if (cycle <= chip->next_due) {
        chip->next_due = cycle;
    } else if (was_due == chip->next_due) {
        uint64_t first = CHIP_NEVER;

        for (size_t i = 0; i < CHIP_EVENTS; i++)
            first = earlier(first, chip->due[i]);
        chip->next_due = first;
    }
    if (cycle < chip->is.cpu.limit)
        chip->is.cpu.limit = 0;
}

static void fill_with_noise(struct chip *chip, uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)rng_next(&chip->noise);
}

void chip_reset(struct chip *chip, enum chip_reset_cause cause)
{
    chip_charge_settle(chip);
    chip_radio_abort(chip);
    chip_flash_apply(chip);

    memset(&chip->is, 0, sizeof chip->is);
    chip->next_due = CHIP_NEVER;
    for (size_t i = 0; i < CHIP_EVENTS; i++)
        chip->due[i] = CHIP_NEVER;
    if (cause == RESET_POWER)
        fill_with_noise(chip, chip->ram, sizeof chip->ram);
    fill_with_noise(chip, chip->registers, sizeof chip->registers);

    chip_bus_reset(chip);
    chip_cpu_reset(chip);
    chip_clocks_reset(chip, cause);
    chip_timer2_reset(chip, cause == RESET_POWER ? chip->config.timer2_start : 0);
    chip_timers_reset(chip);
    chip_sleep_timer_reset(chip);
    chip_slow_start(chip);
    chip_pins_reset(chip);
}

struct chip *chip_create(const uint8_t *image, size_t size, const struct chip_config *config,
                         const struct chip_wiring *wiring)
{
    struct chip *chip = must_allocate(1, sizeof *chip);

    chip->config = *config;
    if (config->cycle_factor == 0)
        chip->config.cycle_factor = CHIP_CYCLE_FACTOR;
    if (config->flash_kb == 0)
        chip->config.flash_kb = CHIP_FLASH_SIZE / 1024;
    if (config->crystal_start_us == 0)
        chip->config.crystal_start_us = DEFAULT_CRYSTAL_START_US;
    chip->wiring = *wiring;
    chip->noise = rng_seeded(config->seed, config->ieee_address);
    memset(chip->flash, 0xFF, chip_flash_size(chip));
    memcpy(chip->flash, image, earlier(size, chip_flash_size(chip)));
    if (config->usb_host)
        chip->usb_host = usb_host_create();
    chip_pins_create(chip);
    chip_reset(chip, RESET_POWER);
    if (size > chip_flash_size(chip))
        chip_stop(chip, "the image of %zu bytes does not fit a flash of %u KB", size,
                  chip->config.flash_kb);
    return chip;
}

void chip_destroy(struct chip *chip)
{
    if (chip)
        free(chip->usb_host);
    free(chip);
}

void chip_power_cycle(struct chip *chip)
{
    chip_reset(chip, RESET_POWER);
}

static void serve_next_event(struct chip *chip)
{
    enum chip_event event = 0;

    while (chip->due[event] != chip->next_due)
        event++;
    chip_schedule(chip, event, CHIP_NEVER);
    handlers[event](chip);
}

bool chip_run(struct chip *chip, uint64_t cycle, struct fault *fault)
{
    while (!chip->failed && cycle >= chip->now) {
        uint64_t limit = earlier(cycle, chip->next_due);

        if (!chip_cpu_run(chip, limit))
            continue;
        chip->now = limit;
        if (limit == chip->next_due)
            serve_next_event(chip);
        else if (limit == cycle)
            break;
    }
    if (chip->failed)
        *fault = chip->fault;
    return !chip->failed;
}

uint64_t chip_cycle(const struct chip *chip)
{
    return chip->now;
}

uint64_t chip_next_action(const struct chip *chip)
{
    const struct chip_cpu *cpu = &chip->is.cpu;

    if (chip->is.flash.state != FLASH_IDLE || !chip_is_awake(chip) ||
        (cpu->idle && !chip_interrupt_due(chip)))
        return chip->next_due;
    return earlier(later(chip->now, cpu->time), chip->next_due);
}

void chip_stall(struct chip *chip, uint32_t cycles)
{
    uint64_t until = later(chip->is.cpu.time, chip->now) + cycles;

    chip_profile_leave_out(chip, until - chip->is.cpu.time);
    chip_cpu_hold_until(chip, until);
}

struct chip_usage chip_usage(const struct chip *chip)
{
    return chip->usage;
}
