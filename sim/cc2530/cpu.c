/*
 * The 8051. An instruction takes effect at its last cycle, and is left for the next call if that
 * lies past the limit, so the results do not depend on how the caller cuts up time.
 */
#include "sim/cc2530/core.h"

#define INTERRUPT_ENTRY_CLOCKS 7

/* clang-format off */
#define RI(opcode, clocks, ...) \
    ALSO(opcode, clocks) ONE((opcode) + 1, clocks, __VA_ARGS__)
#define EIGHT(opcode, step, clocks, ...)                                                        \
    ALSO(opcode, clocks) ALSO((opcode) + (step), clocks) ALSO((opcode) + 2 * (step), clocks)    \
    ALSO((opcode) + 3 * (step), clocks) ALSO((opcode) + 4 * (step), clocks)                     \
    ALSO((opcode) + 5 * (step), clocks) ALSO((opcode) + 6 * (step), clocks)                     \
    ONE((opcode) + 7 * (step), clocks, __VA_ARGS__)
#define RN(opcode, ...) EIGHT(opcode, 1, __VA_ARGS__)
#define PAGED(opcode, ...) EIGHT(opcode, 0x20, __VA_ARGS__)

static const uint8_t clocks_by_opcode[256] = {
#define ALSO(opcode, clocks) [opcode] = (clocks),
#define ONE(opcode, clocks, ...) ALSO(opcode, clocks)
#include "sim/cc2530/opcodes.def"
#undef ALSO
#undef ONE
};

INLINE void execute(struct core *c)
{
    switch (c->opcode) {
#define ALSO(opcode, clocks) case opcode:
#define ONE(opcode, clocks, ...) case opcode: { __VA_ARGS__; } break;
#include "sim/cc2530/opcodes.def"
    }
}
/* clang-format on */

void chip_cpu_set_speed(struct chip *chip)
{
    uint32_t clock = (uint32_t)chip->config.cycle_factor << chip->is.clocks.shift;

    for (size_t i = 0; i < COUNT_OF(clocks_by_opcode); i++)
        chip->is.cpu.cost[i] = clocks_by_opcode[i] * clock;
}

static void run_to_limit(struct chip *chip)
{
    struct chip_cpu *cpu = &chip->is.cpu;
    struct core core = {.chip = chip, .pc = cpu->pc};
    uint64_t time = cpu->time;
    uint64_t count = 0;

    for (;; count++) {
        core.opcode = chip->code[core.pc];
        if (time + cpu->cost[core.opcode] > cpu->limit)
            break;
        chip->now = time += cpu->cost[core.opcode];
        cpu->opcode_at = core.pc++;
        execute(&core);
    }
    chip->usage.instructions += count;
    chip->usage.busy_cycles += time - cpu->time;
    cpu->time = time;
    cpu->pc = core.pc;
}

static void take_interrupt(struct chip *chip, const struct chip_interrupt_source *source)
{
    struct chip_cpu *cpu = &chip->is.cpu;
    uint32_t cycles = INTERRUPT_ENTRY_CLOCKS * cpu->cost[0];

    chip->now = cpu->time;
    cpu->opcode_at = cpu->pc;
    push_pc(&(struct core){.chip = chip, .pc = cpu->pc});
    cpu->pc = chip_interrupt_enter(chip, source);
    cpu->time += cycles;
    chip->usage.busy_cycles += cycles;
}

/* The guide promises one instruction before the handler only if that one is not aligned. */
static void wake(struct chip *chip)
{
    struct chip_cpu *cpu = &chip->is.cpu;

    cpu->idle = false;
    cpu->time = later(cpu->time, chip->now);
    cpu->just_woken = cpu->pc % 4 != 0;
}

bool chip_cpu_run(struct chip *chip, uint64_t limit)
{
    struct chip_cpu *cpu = &chip->is.cpu;

    if (chip->is.flash.state != FLASH_IDLE || cpu->time > limit)
        return true;

    const struct chip_interrupt_source *source = chip_interrupt_due(chip);
    if (!source && cpu->idle)
        return true;
    if (cpu->idle)
        wake(chip);
    if (source && cpu->time >= chip->now && !cpu->just_woken) {
        take_interrupt(chip, source);
        return false;
    }

    uint64_t first_ends = cpu->time + cpu->cost[chip->code[cpu->pc]];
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

static void write_pcon(struct chip *chip, uint16_t address, uint8_t value)
{
    int mode = REG(chip, SLEEPCMD) & 3;

    if (!(value & 1))
        return;
    if (mode != 0)
        chip_stop(chip, "PCON (0x%02X) enters power mode %d, which is not modelled; use idle mode",
                  address, mode);
    chip->is.cpu.idle = true;
    chip->is.cpu.limit = 0;
}

static void write_fmap(struct chip *chip, uint16_t address, uint8_t value)
{
    if (REG(chip, address) == (value & 7))
        return;
    REG(chip, address) = value & 7;
    chip_flash_map_code(chip);
}

const struct chip_register chip_cpu_registers[] = {
    {NAMED(ACC), 0, 0, NULL, NULL},
    {NAMED(B), 0, 0, NULL, NULL},
    {NAMED(PSW), 0, 0, read_psw, NULL},
    {NAMED(SP), 0x07, 0, NULL, write_sp},
    {NAMED(DPL0), 0, 0, NULL, NULL},
    {NAMED(DPH0), 0, 0, NULL, NULL},
    {NAMED(DPL1), 0, 0, NULL, NULL},
    {NAMED(DPH1), 0, 0, NULL, NULL},
    {NAMED(DPS), 0, 0, NULL, NULL},
    {NAMED(MPAGE), 0, 0, NULL, NULL},
    {NAMED(PCON), 0, 0xFE, NULL, write_pcon},
    {NAMED(FMAP), 0x01, 0, NULL, write_fmap},
    {NAMED(MEMCTR), 0, 0x08, NULL, NULL},
    {NAMED(CHVER), 0x24, 0, NULL, chip_write_ignored},
    {NAMED(CHIPID), 0xA5, 0, NULL, chip_write_ignored},
    {NAMED(CHIPINFO0), 0x44, 0, NULL, chip_write_ignored},
    {NAMED(CHIPINFO1), 0x07, 0, NULL, chip_write_ignored},
    {0},
};
