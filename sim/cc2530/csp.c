/* The radio's command strobe processor, which runs a short program at an instruction a clock. */
#include <string.h>

#include "sim/cc2530/model.h"

#define POLL_CYCLES 16 /* a busy loop looks at its condition this often */
#define CSPSTAT_RUNNING 0x20
#define CSPT_UNUSED 0xFF
#define NO_LABEL 0xFF

enum instruction {
    WAIT = 0x80,
    REPEAT = 0xA0,
    REPEAT_LAST = 0xAF,
    WEVENT1 = 0xB8,
    WEVENT2,
    INTERRUPT,
    LABEL,
    WAITX,
    RANDXY,
    SETCMP1,
    INCX = 0xC0,
    DECX = 0xC3,
    DECZ = 0xC5,
    INCMAXY = 0xC8,
    SNOP = 0xD0,
    SSTOP = 0xD2,
    IMMEDIATE = 0xE0,
    ISSTART,
    ISSTOP,
    IMMEDIATE_LAST = 0xEF,
    ISCLEAR = 0xFF
};

static uint8_t instruction_in_hand(const struct chip *chip)
{
    return REG(chip, CSPPROG0 + chip->is.csp.pc);
}

static void halt(struct chip *chip)
{
    chip->is.csp = (struct chip_csp){0};
    chip_schedule(chip, EVENT_CSP, CHIP_NEVER);
}

static void stop(struct chip *chip)
{
    halt(chip);
    chip_radio_flag(chip, RFIRQF1, RF1_CSP_STOP);
}

/* Timer 2 counts lazily, so it must be up to date whenever the pulses wanted of it change. */
static void set_waiting(struct chip *chip, uint8_t pulses)
{
    chip_timer2_update(chip);
    chip->is.csp.awaited = pulses;
    chip_timer2_update(chip);
}

static void go_to(struct chip *chip, int pc, uint64_t cycles)
{
    if (pc >= CHIP_CSP_SIZE) {
        stop(chip);
        return;
    }
    chip->is.csp.pc = (uint8_t)pc;
    chip_schedule(chip, EVENT_CSP, chip->now + cycles);
}

static bool holds(struct chip *chip, uint8_t instruction)
{
    int condition = instruction & 7;
    bool value = false;

    if (condition == 0)
        value = chip_radio_channel_is_clear(chip);
    else if (condition == 1)
        value = chip->is.radio.sfd;
    else if (condition == 2)
        value = REG(chip, CSPCTRL) & 1;
    else if (condition == 7)
        value = chip_register_read(chip, RSSISTAT);
    else if (condition != 3)
        value = REG(chip, CSPX + condition - 4) == 0;
    return value != !!(instruction & 8);
}

/* The instructions that neither jump nor wait. */
static void operate(struct chip *chip, uint8_t instruction)
{
    uint8_t *y = &REG(chip, CSPY);

    if (instruction > SSTOP)
        chip_radio_strobe(chip, (uint8_t)(instruction - SNOP + IMMEDIATE));
    else if (instruction >= INCMAXY && instruction < SNOP)
        *y = (uint8_t)earlier(*y + 1U, instruction & 7);
    else if (instruction >= DECX && instruction <= DECZ)
        REG(chip, CSPX + instruction - DECX)--;
    else if (instruction >= INCX && instruction < DECX)
        REG(chip, CSPX + instruction - INCX)++;
    else if (instruction == SETCMP1)
        chip_timer2_set_compare1(chip);
    else if (instruction == RANDXY)
        REG(chip, CSPX) = (uint8_t)(chip_random_byte(chip) & (*y && *y < 8 ? (1 << *y) - 1 : 0xFF));
    else if (instruction == LABEL)
        chip->is.csp.label = (uint8_t)earlier(chip->is.csp.pc + 1U, CHIP_CSP_SIZE - 1);
    else if (instruction == INTERRUPT)
        chip_radio_flag(chip, RFIRQF1, RF1_CSP_INTERRUPT);
    else if (instruction == WAITX)
        chip_radio_flag(chip, RFIRQF1, RF1_CSP_WAIT);
}

void chip_csp_event(struct chip *chip)
{
    struct chip_csp *csp = &chip->is.csp;
    uint8_t instruction = instruction_in_hand(chip);

    if (instruction == SSTOP) {
        stop(chip);
    } else if (instruction < WAIT) {
        int skip = instruction >> 4;

        if (!holds(chip, instruction))
            go_to(chip, csp->pc + 1, 1);
        else
            go_to(chip, skip ? csp->pc + skip + 1 : csp->pc, skip ? 1 : POLL_CYCLES);
    } else if (instruction < REPEAT || (instruction == WAITX && REG(chip, CSPX) != 0)) {
        csp->overflows_left = (uint8_t)(((instruction - 1) & 0x1F) + 1);
        set_waiting(chip, PULSE_OVERFLOW);
    } else if (instruction <= REPEAT_LAST) {
        go_to(chip, csp->label != NO_LABEL && holds(chip, instruction) ? csp->label : csp->pc + 1,
              1);
    } else if (instruction == WEVENT1 || instruction == WEVENT2) {
        set_waiting(chip, instruction == WEVENT1 ? PULSE_EVENT1 : PULSE_EVENT2);
    } else {
        operate(chip, instruction);
        go_to(chip, csp->pc + 1, 1);
    }
}

uint8_t chip_csp_pulses_wanted(const struct chip *chip)
{
    const struct chip_csp *csp = &chip->is.csp;

    return csp->awaited | (csp->running && REG(chip, CSPT) != CSPT_UNUSED ? PULSE_OVERFLOW : 0);
}

void chip_csp_pulse(struct chip *chip, uint8_t pulses)
{
    struct chip_csp *csp = &chip->is.csp;

    if (csp->running && pulses & PULSE_OVERFLOW && REG(chip, CSPT) != CSPT_UNUSED &&
        --REG(chip, CSPT) == 0)
        stop(chip);
    if (!(pulses & csp->awaited))
        return;
    if (csp->awaited == PULSE_OVERFLOW) {
        if (instruction_in_hand(chip) == WAITX ? --REG(chip, CSPX) : --csp->overflows_left)
            return;
        chip_radio_flag(chip, RFIRQF1, RF1_CSP_WAIT);
    }
    csp->awaited = 0;
    go_to(chip, csp->pc + 1, 1);
}

static void start(struct chip *chip)
{
    chip_timer2_update(chip);
    chip->is.csp = (struct chip_csp){.running = true, .label = NO_LABEL, .size = chip->is.csp.size};
    chip_timer2_update(chip);
    go_to(chip, REG(chip, CSPT) == 0 ? CHIP_CSP_SIZE : 0, 1);
}

static void write_rfst(struct chip *chip, uint16_t address, uint8_t value)
{
    struct chip_csp *csp = &chip->is.csp;

    if (value == ISSTOP) {
        stop(chip);
    } else if (value == ISCLEAR) {
        halt(chip);
        memset(&REG(chip, CSPPROG0), SNOP, CHIP_CSP_SIZE);
    } else if (value > ISSTOP && value <= IMMEDIATE_LAST) {
        chip_radio_strobe(chip, value);
    } else if (csp->running) {
        chip_stop(chip, "RFST (0x%02X) = 0x%02X while the strobe processor runs; stop it first",
                  address, value);
    } else if (value == ISSTART) {
        start(chip);
    } else if (value < IMMEDIATE) {
        REG(chip, CSPPROG0 + csp->size) = value;
        csp->size = (uint8_t)earlier(csp->size + 1U, CHIP_CSP_SIZE - 1);
    }
}

static uint8_t read_status(struct chip *chip, uint16_t address)
{
    if (address == RFST)
        return chip->is.csp.running ? instruction_in_hand(chip) : SNOP;
    return chip->is.csp.pc | (chip->is.csp.running ? CSPSTAT_RUNNING : 0);
}

static void write_cspt(struct chip *chip, uint16_t address, uint8_t value)
{
    chip_timer2_update(chip);
    REG(chip, address) = value;
    chip_timer2_update(chip);
}

const struct chip_register chip_csp_registers[] = {
    {NAMED(RFST), 0, 0, read_status, write_rfst},
    {RANGE(CSPPROG0, CHIP_CSP_SIZE), SNOP, 0, NULL, chip_write_ignored},
    {NAMED(CSPCTRL), 0, 0, NULL, NULL},
    {NAMED(CSPSTAT), 0, 0, read_status, chip_write_ignored},
    {RANGE(CSPX, 3), 0, 0, NULL, NULL},
    {NAMED(CSPT), CSPT_UNUSED, 0, NULL, write_cspt},
    {0},
};
