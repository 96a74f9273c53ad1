/*
 * The 8051. An instruction takes effect at its last cycle, and is left for the next call if that
 * lies past the limit, so the results do not depend on how the caller cuts up time.
 */
#include <math.h>

#include "sim/cc2530/core.h"

#define INTERRUPT_ENTRY_CLOCKS 7

/* clang-format off */
#define ONE(first, ...) OPCODE(first, 0, __VA_ARGS__)
#define RI(first, ...) OPCODE(first, 0, __VA_ARGS__) OPCODE(first, 1, __VA_ARGS__)
#define RN(first, ...)                                                                      \
    RI(first, __VA_ARGS__) OPCODE(first, 2, __VA_ARGS__) OPCODE(first, 3, __VA_ARGS__)      \
    OPCODE(first, 4, __VA_ARGS__) OPCODE(first, 5, __VA_ARGS__)                             \
    OPCODE(first, 6, __VA_ARGS__) OPCODE(first, 7, __VA_ARGS__)
#define PAGED(first, ...)                                                                   \
    OPCODE(first, 0x00, __VA_ARGS__) OPCODE(first, 0x20, __VA_ARGS__)                       \
    OPCODE(first, 0x40, __VA_ARGS__) OPCODE(first, 0x60, __VA_ARGS__)                       \
    OPCODE(first, 0x80, __VA_ARGS__) OPCODE(first, 0xA0, __VA_ARGS__)                       \
    OPCODE(first, 0xC0, __VA_ARGS__) OPCODE(first, 0xE0, __VA_ARGS__)

static const uint8_t clocks_by_opcode[256] = {
#define OPCODE(first, offset, clocks, ...) [(first) + (offset)] = (clocks),
#include "sim/cc2530/opcodes.def"
#undef OPCODE
};

/*
 * Runs the instructions that fit in the clocks granted, and returns those left over. Each opcode
 * has its own copy of its effect and of the jump to the next, which the processor predicts best.
 */
/* NOLINTNEXTLINE(readability-function-size) */
static int64_t execute(struct chip *running)
{
    static const void *const effects[256] = {
#define OPCODE(first, offset, ...) [(first) + (offset)] = &&opcode_##first##_##offset,
#include "sim/cc2530/opcodes.def"
#undef OPCODE
    };
    struct chip_cpu *cpu = &running->is.cpu;
    struct core core = {.chip = running, .pc = cpu->pc, .clocks_left = cpu->clocks_granted};
    struct core *const c = &core;
    uint64_t count = 0;

#define NEXT c->code = chip_code(running, c->pc); goto *effects[*c->code];
    return_to_core(c);
    NEXT
#define OPCODE(first, offset, clocks, ...)                                                  \
    opcode_##first##_##offset:                                                              \
        if (UNLIKELY((c->clocks_left -= (clocks)) < 0))                                     \
            goto too_long;                                                                  \
        count++;                                                                            \
        c->opcode = (first) + (offset);                                                     \
        c->opcode_at = c->pc++;                                                             \
        c->code++;                                                                          \
        { __VA_ARGS__; }                                                                    \
        NEXT
#include "sim/cc2530/opcodes.def"

too_long:
    running->usage.instructions += count;
    cpu->pc = c->pc;
    return c->clocks_left + clocks_by_opcode[*c->code];
}
/* clang-format on */

static void map_banks(struct chip *chip)
{
    chip->is.cpu.halves[0] = chip->flash;
    chip->is.cpu.halves[1] = chip->flash + REG(chip, FMAP) * CHIP_BANK_SIZE;
}

void chip_cpu_reset(struct chip *chip)
{
    chip->is.cpu.time = chip->now;
    map_banks(chip);
}

void chip_cpu_set_speed(struct chip *chip)
{
    chip->is.cpu.clock = (uint32_t)lround(chip->config.cycle_factor * (1 << CHIP_FRACTION_BITS))
                         << chip->is.clocks.shift;
}

void chip_cpu_hold_until(struct chip *chip, uint64_t cycle)
{
    chip->is.cpu.time = later(chip->is.cpu.time, cycle);
}

/* In fractions of a cycle. */
static uint64_t fine_time(const struct chip_cpu *cpu)
{
    return cpu->time << CHIP_FRACTION_BITS | cpu->fraction;
}

static void spend_until(struct chip *chip, uint64_t fine)
{
    struct chip_cpu *cpu = &chip->is.cpu;

    chip->usage.busy_cycles += (fine >> CHIP_FRACTION_BITS) - cpu->time;
    cpu->time = fine >> CHIP_FRACTION_BITS;
    cpu->fraction = fine % (1U << CHIP_FRACTION_BITS);
}

static void run_to_limit(struct chip *chip)
{
    struct chip_cpu *cpu = &chip->is.cpu;
    uint64_t last = ((cpu->limit + 1) << CHIP_FRACTION_BITS) - 1;

    cpu->run_start = fine_time(cpu);
    cpu->run_clock = cpu->clock;
    cpu->clocks_granted = (int64_t)((last - cpu->run_start) / cpu->clock);

    int64_t clocks_left = execute(chip);
    spend_until(chip, fine_time_at(cpu, clocks_left));
    chip->now = cpu->time;
}

static void take_interrupt(struct chip *chip, const struct chip_interrupt_source *source)
{
    struct chip_cpu *cpu = &chip->is.cpu;

    chip->now = cpu->time;
    cpu->opcode_at = cpu->pc;
    cpu->run_start = fine_time(cpu);
    cpu->clocks_granted = 0;
    push_pc(&(struct core){.chip = chip, .pc = cpu->pc, .opcode_at = cpu->pc});
    cpu->pc = chip_interrupt_enter(chip, source);
    spend_until(chip, fine_time(cpu) + INTERRUPT_ENTRY_CLOCKS * cpu->clock);
}

/* The guide promises one instruction before the handler only if that one is not aligned. */
void chip_cpu_wake(struct chip *chip)
{
    struct chip_cpu *cpu = &chip->is.cpu;

    chip_charge_settle(chip);
    cpu->idle = false;
    chip_cpu_hold_until(chip, chip->now);
    cpu->just_woken = cpu->pc % 4 != 0;
}

bool chip_cpu_run(struct chip *chip, uint64_t limit)
{
    struct chip_cpu *cpu = &chip->is.cpu;

    if (chip->is.flash.state != FLASH_IDLE || cpu->time > limit || !chip_is_awake(chip))
        return true;

    const struct chip_interrupt_source *source = chip_interrupt_due(chip);
    if (!source && cpu->idle)
        return true;
    if (cpu->idle)
        chip_cpu_wake(chip);
    if (source && cpu->time >= chip->now && !cpu->just_woken) {
        take_interrupt(chip, source);
        return false;
    }

    uint64_t first_ends =
        (fine_time(cpu) + clocks_by_opcode[chip_code_byte(chip, cpu->pc)] * cpu->clock) >>
        CHIP_FRACTION_BITS;
    if (first_ends > limit)
        return true;
    cpu->just_woken = false;
    cpu->limit = source ? first_ends : limit;
    run_to_limit(chip);
    return !source && cpu->limit != 0;
}

static uint8_t read_psw(struct chip *chip, uint16_t address)
{
    return (uint8_t)((REG(chip, address) & 0xFE) | __builtin_parity(REG(chip, ACC)));
}

/* By way of a function, so that the instruction loop takes note of the register bank. */
static void write_psw(struct chip *chip, uint16_t address, uint8_t value)
{
    REG(chip, address) = value;
}

/*
 * Compilers make a frame by adding to SP, in A or in place. A sum that wraps looks like the release
 * of a huge frame, and is told from one by being larger than any frame yet made.
 */
static void write_sp(struct chip *chip, uint16_t address, uint8_t value)
{
    struct chip_cpu *cpu = &chip->is.cpu;
    int rise = value - REG(chip, address);
    bool is_sum = value == REG(chip, ACC) || rise == -0xFF;

    if (rise > cpu->largest_frame && value == REG(chip, ACC))
        cpu->largest_frame = (uint8_t)rise;
    if (is_sum && -rise > 0x80 && -rise > cpu->largest_frame)
        stack_overflow(chip);
    if (value > chip->usage.highest_sp)
        chip->usage.highest_sp = value;
    REG(chip, address) = value;
}

static bool has_bank(const struct chip *chip, uint8_t value)
{
    return (value & 7U) * CHIP_BANK_SIZE < chip_flash_size(chip);
}

/* A bank that the chip lacks is ignored. */
static void write_bank(struct chip *chip, uint16_t address, uint8_t value)
{
    if (has_bank(chip, value))
        REG(chip, address) = value & 7;
    map_banks(chip);
}

static uint8_t read_type(struct chip *chip, uint16_t address)
{
    int size_code = __builtin_ctz(chip->config.flash_kb) - 4;

    if (address == CHIPID)
        return chip->config.usb ? 0xB5 : 0xA5;
    return (uint8_t)(size_code << 4 | chip->config.usb << 3 | 0x04);
}

const struct chip_register chip_cpu_registers[] = {
    {NAMED(ACC), 0, 0, NULL, NULL},
    {NAMED(B), 0, 0, NULL, NULL},
    {NAMED(PSW), 0, 0, read_psw, write_psw},
    {NAMED(SP), 0x07, 0, NULL, write_sp},
    {NAMED(DPL0), 0, 0, NULL, NULL},
    {NAMED(DPH0), 0, 0, NULL, NULL},
    {NAMED(DPL1), 0, 0, NULL, NULL},
    {NAMED(DPH1), 0, 0, NULL, NULL},
    {NAMED(DPS), 0, 0, NULL, NULL},
    {NAMED(MPAGE), 0, 0, NULL, NULL},
    {NAMED(FMAP), 0x01, 0, NULL, write_bank},
    {NAMED(MEMCTR), 0, 0x08, NULL, write_bank},
    {NAMED(CHVER), 0x24, 0, NULL, chip_write_ignored},
    {NAMED(CHIPID), 0, 0, read_type, chip_write_ignored},
    {NAMED(CHIPINFO0), 0, 0, read_type, chip_write_ignored},
    {NAMED(CHIPINFO1), 0x07, 0, NULL, chip_write_ignored},
    {0},
};
