/* What instructions are made of. Only for cpu.c, where it is inlined into one function. */
#ifndef SIM_CC2530_CORE_H
#define SIM_CC2530_CORE_H

#include "sim/cc2530/model.h"

#define INLINE static inline __attribute__((always_inline))

enum {
    PSW_BANK = 0x18,
    PSW_OV = 0x04,
    PSW_AC = 0x40,
    PSW_CY = 0x80
};

/* A local of the instruction loop, so that the compiler keeps it in registers. */
struct core {
    struct chip *chip;
    const uint8_t *code; /* the instruction's next byte */
    uint8_t *bank;       /* R0 to R7 */
    uint16_t pc, opcode_at;
    uint8_t opcode;
    int64_t clocks_left; /* after this instruction, of `cpu.clocks_granted` */
};

#define SFR(address) (c->chip->registers[address])
#define IDATA(address) (c->chip->ram[CHIP_IDATA + (address)])
#define A SFR(ACC)
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

/* In fractions of a cycle. */
INLINE uint64_t fine_time_at(const struct chip_cpu *cpu, int64_t clocks_left)
{
    return cpu->run_start + (uint64_t)(cpu->clocks_granted - clocks_left) * cpu->run_clock;
}

/* The rest of the chip is told the time and the place only when an instruction reaches out to it.
 */
INLINE struct chip *leave_core(const struct core *c)
{
    struct chip_cpu *cpu = &c->chip->is.cpu;

    c->chip->now = fine_time_at(cpu, c->clocks_left) >> CHIP_FRACTION_BITS;
    cpu->opcode_at = c->opcode_at;
    return c->chip;
}

INLINE void return_to_core(struct core *c)
{
    struct chip_cpu *cpu = &c->chip->is.cpu;

    c->bank = &IDATA(SFR(PSW) & PSW_BANK);
    if (cpu->limit == 0) {
        cpu->clocks_granted -= c->clocks_left;
        c->clocks_left = 0;
    }
}

/* A statement that calls the rest of the chip, as `chip`. */
#define OUTSIDE(c, statement)              \
    do {                                   \
        struct chip *chip = leave_core(c); \
        statement;                         \
        return_to_core(c);                 \
    } while (0)

INLINE uint8_t fetch(struct core *c)
{
    c->pc++;
    return *c->code++;
}

INLINE uint16_t fetch_word(struct core *c)
{
    uint8_t high = fetch(c);

    return (uint16_t)(high << 8 | fetch(c));
}

INLINE uint16_t fetch_paged(struct core *c)
{
    uint8_t low = fetch(c);

    return (uint16_t)((c->pc & 0xF800) | (c->opcode & 0xE0) << 3 | low);
}

INLINE uint8_t *rn(const struct core *c)
{
    return &c->bank[c->opcode & 7];
}

INLINE uint8_t ri(const struct core *c)
{
    return c->bank[c->opcode & 1];
}

INLINE uint8_t *at_ri(const struct core *c)
{
    return &IDATA(ri(c));
}

INLINE uint16_t paged_ri(const struct core *c)
{
    return (uint16_t)(SFR(MPAGE) << 8 | ri(c));
}

INLINE uint16_t dptr(const struct core *c)
{
    const uint8_t *low = &SFR(DPL0 + 2 * (SFR(DPS) & 1));

    return (uint16_t)(low[1] << 8 | low[0]);
}

INLINE void set_dptr(const struct core *c, unsigned value)
{
    uint8_t *low = &SFR(DPL0 + 2 * (SFR(DPS) & 1));

    low[0] = (uint8_t)value;
    low[1] = (uint8_t)(value >> 8);
}

INLINE uint8_t load(struct core *c, uint8_t address)
{
    uint8_t value;

    if (address < 0x80)
        return IDATA(address);
    if (LIKELY(c->chip->plain_read[address]))
        return SFR(address);
    OUTSIDE(c, value = chip_register_read(chip, address));
    return value;
}

INLINE uint8_t load_to_modify(struct core *c, uint8_t address)
{
    uint8_t value;

    if (address < 0x80)
        return IDATA(address);
    if (address == SP || (c->chip->plain_read[address] && c->chip->plain_write[address]))
        return SFR(address);
    OUTSIDE(c, value = chip_register_read_to_modify(chip, address));
    return value;
}

INLINE void store(struct core *c, uint8_t address, uint8_t value)
{
    if (address < 0x80)
        IDATA(address) = value;
    else if (UNLIKELY(!c->chip->plain_write[address]))
        OUTSIDE(c, chip_register_write(chip, address, value));
    else
        SFR(address) = value;
}

INLINE uint8_t load_xdata(struct core *c, uint16_t address)
{
    uint8_t value;

    if (LIKELY(address < CHIP_RAM_SIZE))
        return c->chip->ram[address];
    OUTSIDE(c, value = chip_xdata_read(chip, address));
    return value;
}

INLINE void store_xdata(struct core *c, uint16_t address)
{
    if (UNLIKELY(address >= CHIP_RAM_SIZE))
        OUTSIDE(c, chip_xdata_write(chip, address, A));
    else
        c->chip->ram[address] = A;
}

static void stack_overflow(struct chip *chip)
{
    chip_stop(chip, "stack overflow past IDATA 0xFF; use fewer locals or shallower calls");
}

INLINE void push(struct core *c, uint8_t value)
{
    uint8_t sp = ++SFR(SP);

    IDATA(sp) = value;
    if (UNLIKELY(sp > c->chip->usage.highest_sp))
        c->chip->usage.highest_sp = sp;
    else if (UNLIKELY(sp == 0))
        OUTSIDE(c, stack_overflow(chip));
}

INLINE uint8_t pop(const struct core *c)
{
    return IDATA(SFR(SP)--);
}

INLINE uint16_t pop_word(const struct core *c)
{
    uint8_t high = pop(c);

    return (uint16_t)(high << 8 | pop(c));
}

INLINE bool carry(const struct core *c)
{
    return SFR(PSW) >> 7;
}

INLINE void set_flags(const struct core *c, unsigned which, unsigned flags)
{
    SFR(PSW) = (uint8_t)((SFR(PSW) & ~which) | flags);
}

INLINE void set_carry(const struct core *c, bool value)
{
    set_flags(c, PSW_CY, value ? PSW_CY : 0);
}

INLINE void set_a_and_carry(const struct core *c, int a, bool value)
{
    A = (uint8_t)a;
    set_carry(c, value);
}

/* Bit n of `carries` is the carry, or the borrow, into bit n of the result. */
INLINE void set_sum(const struct core *c, unsigned operand, unsigned result)
{
    unsigned carries = A ^ operand ^ result;

    set_flags(c, PSW_CY | PSW_AC | PSW_OV,
              (carries >> 1 & PSW_CY) | (carries << 2 & PSW_AC) |
                  ((carries >> 6 ^ carries >> 5) & PSW_OV));
    A = (uint8_t)result;
}

INLINE void add(const struct core *c, unsigned operand, unsigned carry_in)
{
    set_sum(c, operand, A + operand + carry_in);
}

INLINE void subtract(const struct core *c, unsigned operand)
{
    set_sum(c, operand, A - operand - carry(c));
}

INLINE void multiply(const struct core *c)
{
    int product = A * SFR(B);

    A = (uint8_t)product;
    SFR(B) = (uint8_t)(product >> 8);
    set_flags(c, PSW_CY | PSW_OV, product > 0xFF ? PSW_OV : 0);
}

INLINE void divide(const struct core *c)
{
    uint8_t divisor = SFR(B);

    set_flags(c, PSW_CY | PSW_OV, divisor == 0 ? PSW_OV : 0);
    if (divisor != 0) {
        SFR(B) = A % divisor;
        A /= divisor;
    }
}

INLINE void adjust_decimal(const struct core *c)
{
    int sum = A;

    if ((sum & 0x0F) > 9 || SFR(PSW) & PSW_AC)
        sum += 0x06;
    if (sum > 0x9F || carry(c))
        sum += 0x60;
    set_a_and_carry(c, sum, sum > 0xFF || carry(c));
}

INLINE uint8_t step_direct(struct core *c, int step)
{
    uint8_t address = fetch(c);
    uint8_t value = (uint8_t)(load_to_modify(c, address) + step);

    store(c, address, value);
    return value;
}

enum logic {
    OR,
    AND,
    XOR
};
enum operand {
    WITH_A,
    WITH_IMMEDIATE
};

INLINE void combine_direct(struct core *c, enum logic logic, enum operand operand)
{
    uint8_t address = fetch(c);
    uint8_t left = load_to_modify(c, address);
    uint8_t right = operand == WITH_A ? A : fetch(c);

    store(c, address, logic == OR ? left | right : logic == AND ? left & right : left ^ right);
}

INLINE void exchange(const struct core *c, uint8_t *cell, uint8_t mask)
{
    uint8_t difference = (A ^ *cell) & mask;

    A ^= difference;
    *cell ^= difference;
}

INLINE void exchange_direct(struct core *c)
{
    uint8_t address = fetch(c);
    uint8_t value = load(c, address);

    store(c, address, A);
    A = value;
}

INLINE uint8_t byte_of_bit(uint8_t bit)
{
    return bit < 0x80 ? 0x20 + bit / 8 : bit & 0xF8;
}

INLINE bool load_bit(struct core *c)
{
    uint8_t bit = fetch(c);

    return load(c, byte_of_bit(bit)) >> bit % 8 & 1;
}

enum change {
    CLEAR,
    SET,
    INVERT
};

/* Returns the bit as it was. */
INLINE bool change_bit(struct core *c, enum change change)
{
    uint8_t bit = fetch(c);
    uint8_t byte = load_to_modify(c, byte_of_bit(bit));
    bool was = byte >> bit % 8 & 1;
    bool flip = change == INVERT || was != (change == SET);

    store(c, byte_of_bit(bit), (uint8_t)(byte ^ flip << bit % 8));
    return was;
}

INLINE void branch(struct core *c, bool taken)
{
    int8_t offset = (int8_t)fetch(c);

    if (taken)
        c->pc = (uint16_t)(c->pc + offset);
}

INLINE void compare(struct core *c, uint8_t left, uint8_t right)
{
    set_carry(c, left < right);
    branch(c, left != right);
}

INLINE void jump(struct core *c, uint16_t target)
{
    c->pc = target;
    if (UNLIKELY(c->chip->timing_count))
        chip_profile_jump(leave_core(c), target);
}

INLINE void push_pc(struct core *c)
{
    push(c, (uint8_t)c->pc);
    push(c, (uint8_t)(c->pc >> 8));
}

INLINE void call(struct core *c, uint16_t target)
{
    push_pc(c);
    jump(c, target);
}

#endif
