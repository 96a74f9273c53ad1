/* The interrupt controller: flags, enables, and four levels of priority by group. */
#include "sim/cc2530/model.h"

#define IEN0_EA 0x80
#define IRCON_TIMER2 0x04
#define IRCON_OTHER_TIMERS 0x1A

struct chip_interrupt_source {
    uint8_t enable_register, enable;
    uint8_t flag_register, flag;
    uint8_t group;
    bool clears_itself;
};

static const struct chip_interrupt_source sources[] = {
    [IRQ_RFERR] = {IEN0, 0x01, TCON, 0x02, 0, true},
    [IRQ_ADC] = {IEN0, 0x02, TCON, 0x20, 1, true},
    [IRQ_URX0] = {IEN0, 0x04, TCON, 0x08, 2, true},
    [IRQ_URX1] = {IEN0, 0x08, TCON, 0x80, 3, true},
    [IRQ_AES] = {IEN0, 0x10, S0CON, 0x03, 4, false},
    [IRQ_SLEEP_TIMER] = {IEN0, 0x20, IRCON, 0x80, 5, false},
    [IRQ_P2] = {IEN2, 0x02, IRCON2, 0x01, 1, false},
    [IRQ_UTX0] = {IEN2, 0x04, IRCON2, 0x02, 2, false},
    [IRQ_DMA] = {IEN1, 0x01, IRCON, 0x01, 0, false},
    [IRQ_T1] = {IEN1, 0x02, IRCON, 0x02, 1, true},
    [IRQ_T2] = {IEN1, 0x04, IRCON, 0x04, 2, true},
    [IRQ_T3] = {IEN1, 0x08, IRCON, 0x08, 3, true},
    [IRQ_T4] = {IEN1, 0x10, IRCON, 0x10, 4, true},
    [IRQ_P0] = {IEN1, 0x20, IRCON, 0x20, 5, false},
    [IRQ_UTX1] = {IEN2, 0x08, IRCON2, 0x04, 3, false},
    [IRQ_P1] = {IEN2, 0x10, IRCON2, 0x08, 4, false},
    [IRQ_RF] = {IEN2, 0x01, S1CON, 0x03, 0, false},
    [IRQ_WATCHDOG] = {IEN2, 0x20, IRCON2, 0x10, 5, false},
};

static const uint8_t polling_order[] = {0, 16, 8, 1,  9, 2, 10, 3,  11,
                                        4, 12, 5, 13, 6, 7, 14, 15, 17};

void chip_interrupt_request(struct chip *chip, enum chip_interrupt number)
{
    REG(chip, sources[number].flag_register) |= sources[number].flag;
    chip->is.cpu.limit = 0;
    if (!chip_is_awake(chip))
        chip_power_check_wake(chip);
}

bool chip_interrupt_requested(const struct chip *chip, enum chip_interrupt number)
{
    return REG(chip, sources[number].flag_register) & sources[number].flag;
}

static uint8_t level_of(const struct chip *chip, const struct chip_interrupt_source *source)
{
    return (uint8_t)((REG(chip, IP1) >> source->group & 1) * 2 +
                     (REG(chip, IP0) >> source->group & 1));
}

/* A short cut for the usual answer, no. It follows `sources`, a flag register at a time. */
static bool any_enabled_flag(const struct chip *chip)
{
    int ien0 = REG(chip, IEN0);
    int in_tcon = (ien0 & 0x01) << 1 | (ien0 & 0x02) << 4 | (ien0 & 0x04) << 1 | (ien0 & 0x08) << 4;

    return (REG(chip, TCON) & in_tcon) || (REG(chip, S0CON) && ien0 & 0x10) ||
           (REG(chip, S1CON) && REG(chip, IEN2) & 0x01) ||
           (REG(chip, IRCON) & (REG(chip, IEN1) | (ien0 & 0x20) << 2)) ||
           (REG(chip, IRCON2) & ((REG(chip, IEN2) >> 1) & 0x1F));
}

const struct chip_interrupt_source *chip_interrupt_due(const struct chip *chip)
{
    const struct chip_interrupts *running = &chip->is.interrupts;
    const struct chip_interrupt_source *best = NULL;

    if (!(REG(chip, IEN0) & IEN0_EA) || !any_enabled_flag(chip))
        return NULL;

    int to_beat = running->depth ? running->levels[running->depth - 1] : -1;
    for (size_t i = 0; i < sizeof polling_order; i++) {
        const struct chip_interrupt_source *source = &sources[polling_order[i]];

        if (REG(chip, source->flag_register) & source->flag &&
            REG(chip, source->enable_register) & source->enable &&
            level_of(chip, source) > to_beat) {
            best = source;
            to_beat = level_of(chip, source);
        }
    }
    return best;
}

bool chip_interrupt_wakes(const struct chip *chip)
{
    static const enum chip_interrupt wakers[] = {IRQ_SLEEP_TIMER, IRQ_P0, IRQ_P1, IRQ_P2};

    for (size_t i = 0; i < COUNT_OF(wakers); i++)
        if (chip_interrupt_requested(chip, wakers[i]) &&
            REG(chip, sources[wakers[i]].enable_register) & sources[wakers[i]].enable)
            return chip_interrupt_due(chip);
    return false;
}

/* A timer plans no interrupt while its flag stands, so it must hear of the flag's fall. */
static void update_timers(struct chip *chip, uint8_t ircon_bits)
{
    if (ircon_bits & IRCON_TIMER2)
        chip_timer2_update(chip);
    if (ircon_bits & IRCON_OTHER_TIMERS)
        chip_timers_update(chip);
}

static void write_control(struct chip *chip, uint16_t address, uint8_t value)
{
    uint8_t falling = address == IRCON ? REG(chip, IRCON) & (uint8_t)~value : 0;

    update_timers(chip, falling);
    REG(chip, address) = value;
    update_timers(chip, falling);
    if (address == IRCON || address == IRCON2)
        chip_pins_request_interrupts(chip);
    if (address == IRCON2)
        chip_usb_request_interrupt(chip);
    if (chip_interrupt_due(chip))
        chip->is.cpu.limit = 0;
}

uint16_t chip_interrupt_enter(struct chip *chip, const struct chip_interrupt_source *source)
{
    struct chip_interrupts *running = &chip->is.interrupts;

    chip->is.handler_since[running->depth] = chip->now;
    running->levels[running->depth++] = level_of(chip, source);
    if (source->clears_itself)
        write_control(chip, source->flag_register,
                      REG(chip, source->flag_register) & (uint8_t)~source->flag);
    return (uint16_t)(8 * (source - sources) + 3);
}

void chip_interrupt_return(struct chip *chip)
{
    struct chip_interrupts *running = &chip->is.interrupts;

    if (running->depth == 0)
        return;
    running->depth--;
    chip_profile_leave_out(chip, chip->now - chip->is.handler_since[running->depth]);
    chip->is.cpu.limit = 0;
}

const struct chip_register chip_interrupt_registers[] = {
    {NAMED(IEN0), 0, 0, NULL, write_control},
    {NAMED(IEN1), 0, 0, NULL, write_control},
    {NAMED(IEN2), 0, 0, NULL, write_control},
    {NAMED(IP0), 0, 0, NULL, write_control},
    {NAMED(IP1), 0, 0, NULL, write_control},
    {NAMED(TCON), 0x05, 0x05, NULL, write_control},
    {NAMED(S0CON), 0, 0, NULL, write_control},
    {NAMED(S1CON), 0, 0, NULL, write_control},
    {NAMED(IRCON), 0, 0x40, NULL, write_control},
    {NAMED(IRCON2), 0, 0, NULL, write_control},
    {0},
};
