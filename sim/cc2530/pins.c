/* The three ports. Nothing outside drives a pin, so an input shows its pull resistor. */
#include "sim/cc2530/model.h"

#define PORTS 3
#define OBSERVATION_PINS 6 /* P1.0 to P1.5 */
#define OBSSEL_ENABLE 0x80
#define OBSSEL_FIRST_SIGNAL 0xFB
#define OBS_CTRL_INVERT 0x40

static const struct {
    uint8_t latch, direction, select, input_mode;
    uint8_t pulled; /* the pins that have a resistor */
} ports[PORTS] = {
    {P0, P0DIR, P0SEL, P0INP, 0xFF},
    {P1, P1DIR, P1SEL, P1INP, 0xFC},
    {P2, P2DIR, P2SEL, P2INP, 0x1F},
};

static uint8_t selected_pins(const struct chip *chip, int port)
{
    uint8_t select = REG(chip, ports[port].select);

    return (uint8_t)(port < 2 ? select : (select & 1) | (select & 6) << 2);
}

bool chip_pin_is_peripheral(const struct chip *chip, uint8_t pin)
{
    bool observed =
        pin >= 8 && pin < 8 + OBSERVATION_PINS && REG(chip, OBSSEL0 + pin - 8) & OBSSEL_ENABLE;

    return !observed && selected_pins(chip, pin / 8) >> pin % 8 & 1;
}

static uint32_t port_levels(const struct chip *chip, int port)
{
    unsigned selected = selected_pins(chip, port);
    unsigned outputs = REG(chip, ports[port].direction) & (port < 2 ? 0xFFU : 0x1FU) & ~selected;
    unsigned pulled_up = REG(chip, P2INP) >> (5 + port) & 1
                             ? 0
                             : ports[port].pulled & ~(unsigned)REG(chip, ports[port].input_mode);

    return (REG(chip, ports[port].latch) & outputs) | (pulled_up & ~outputs);
}

static uint32_t with_level(uint32_t levels, int pin, bool high)
{
    return (levels & ~(1U << pin)) | (uint32_t)high << pin;
}

static uint32_t all_levels(struct chip *chip)
{
    uint32_t levels = 0;
    uint8_t rts;
    bool high;

    for (int port = 0; port < PORTS; port++)
        levels |= port_levels(chip, port) << 8 * port;
    if (chip_uart_rts(chip, &rts, &high))
        levels = with_level(levels, rts, high);
    for (int bit = 0; bit < OBSERVATION_PINS; bit++) {
        uint8_t select = REG(chip, OBSSEL0 + bit);

        if (select & OBSSEL_ENABLE) {
            uint8_t control = REG(chip, RFC_OBS_CTRL0 + select - OBSSEL_FIRST_SIGNAL);

            high = chip_radio_signal(chip, control & 0x3F) != !!(control & OBS_CTRL_INVERT);
            levels = with_level(levels, 8 + bit, high);
        }
    }
    return levels;
}

void chip_pins_reset(struct chip *chip)
{
    for (int port = 0; port < PORTS; port++)
        chip->pins |= (uint32_t)ports[port].pulled << 8 * port;
}

void chip_pins_update(struct chip *chip)
{
    uint32_t changed = chip->pins ^ all_levels(chip);

    chip->pins ^= changed;
    for (uint8_t pin = 0; changed >> pin && chip->wiring.pin_changed; pin++)
        if (changed >> pin & 1)
            chip->wiring.pin_changed(chip->wiring.context, chip->now, pin, chip->pins >> pin & 1);
}

static uint8_t read_port(struct chip *chip, uint16_t address)
{
    return (uint8_t)(chip->pins >> 8 * ((address - P0) / (P1 - P0)));
}

static void write_setting(struct chip *chip, uint16_t address, uint8_t value)
{
    REG(chip, address) = value;
    chip_pins_update(chip);
    chip_uart_try_to_send(chip);
}

static void write_obssel(struct chip *chip, uint16_t address, uint8_t value)
{
    if (value & OBSSEL_ENABLE && (value < OBSSEL_FIRST_SIGNAL || value > OBSSEL_FIRST_SIGNAL + 2))
        chip_stop(chip, "OBSSEL%d (0x%X) = 0x%02X selects a reserved signal; use 0xFB to 0xFD",
                  address - OBSSEL0, address, value);
    else
        write_setting(chip, address, value);
}

const struct chip_register chip_pin_registers[] = {
    {NAMED(P0), 0xFF, 0, read_port, write_setting},
    {NAMED(P1), 0xFF, 0, read_port, write_setting},
    {NAMED(P2), 0x1F, 0, read_port, write_setting},
    {NAMED(P0DIR), 0, 0, NULL, write_setting},
    {NAMED(P1DIR), 0, 0, NULL, write_setting},
    {NAMED(P2DIR), 0, 0xC0, NULL, write_setting},
    {NAMED(P0SEL), 0, 0, NULL, write_setting},
    {NAMED(P1SEL), 0, 0, NULL, write_setting},
    {NAMED(P2SEL), 0, 0x48, NULL, write_setting},
    {NAMED(P0INP), 0, 0, NULL, write_setting},
    {NAMED(P1INP), 0, 0, NULL, write_setting},
    {NAMED(P2INP), 0, 0, NULL, write_setting},
    {NAMED(PERCFG), 0, 0, NULL, write_setting},
    {NAMED(APCFG), 0, 0xFF, NULL, NULL},
    {NAMED(PICTL), 0, 0, NULL, NULL},
    {NAMED(P0IEN), 0, 0xFF, NULL, NULL},
    {NAMED(P1IEN), 0, 0xFF, NULL, NULL},
    {NAMED(P2IEN), 0, 0xFF, NULL, NULL},
    {NAMED(P0IFG), 0, 0, NULL, chip_write_clears},
    {NAMED(P1IFG), 0, 0, NULL, chip_write_clears},
    {NAMED(P2IFG), 0, 0, NULL, chip_write_clears},
    {NAMED(OBSSEL0), 0, 0, NULL, write_obssel},
    {NAMED(OBSSEL1), 0, 0, NULL, write_obssel},
    {NAMED(OBSSEL2), 0, 0, NULL, write_obssel},
    {NAMED(OBSSEL3), 0, 0, NULL, write_obssel},
    {NAMED(OBSSEL4), 0, 0, NULL, write_obssel},
    {NAMED(OBSSEL5), 0, 0, NULL, write_obssel},
    {NAMED(RFC_OBS_CTRL0), 0, 0, NULL, write_setting},
    {NAMED(RFC_OBS_CTRL1), 0, 0, NULL, write_setting},
    {NAMED(RFC_OBS_CTRL2), 0, 0, NULL, write_setting},
    {0},
};
