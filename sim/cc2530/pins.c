/* The three ports: what sets each pin's level, and the flags and interrupts of its edges. */
#include "sim/cc2530/model.h"

#define PORTS 3
#define ALL_PINS 0x1FFFFFU
#define PULLED_PINS 0x1FFCFFU /* P1.0 and P1.1 have no resistor */
#define OBSSEL_FIRST_SIGNAL 0xFB
#define OBS_CTRL_INVERT 0x40

static const struct {
    uint8_t flags, mask;
    enum chip_interrupt interrupt;
} ports[PORTS] = {{P0IFG, P0IEN, IRQ_P0}, {P1IFG, P1IEN, IRQ_P1}, {P2IFG, P2IEN, IRQ_P2}};

static uint32_t all_ports(const struct chip *chip, uint8_t port0, uint8_t port1, uint8_t port2)
{
    return (uint32_t)(REG(chip, port0) | REG(chip, port1) << 8 | REG(chip, port2) << 16) & ALL_PINS;
}

static uint32_t with_level(uint32_t levels, int pin, bool high)
{
    return (levels & ~(1U << pin)) | (uint32_t)high << pin;
}

/* A pin that nothing drives or pulls up reads 0. */
static uint32_t port_levels(const struct chip *chip)
{
    uint32_t taken = chip->is.pins.selected | REG(chip, APCFG);
    uint32_t outputs = all_ports(chip, P0DIR, P1DIR, P2DIR) & ~taken;
    uint32_t pulled_up = PULLED_PINS & ~all_ports(chip, P0INP, P1INP, P2INP) & ~taken;

    for (int port = 0; port < PORTS; port++)
        if (REG(chip, P2INP) >> (5 + port) & 1)
            pulled_up &= ~(0xFFU << 8 * port);

    uint32_t inputs =
        (chip->driven_high | (pulled_up & ~chip->driven)) & ~(uint32_t)REG(chip, APCFG);
    return (all_ports(chip, P0, P1, P2) & outputs) | (inputs & ~outputs);
}

static uint32_t with_peripherals(const struct chip *chip, uint32_t levels)
{
    for (uint32_t left = chip->is.pins.selected; left; left &= left - 1) {
        int pin = __builtin_ctz(left);
        struct chip_pin_use use = chip->is.pins.uses[pin];
        bool high;

        if (use.peripheral >= PERIPHERAL_TIMER1) {
            if (chip_timer_output(chip, use.peripheral - PERIPHERAL_TIMER1, use.line, &high))
                levels = with_level(levels, pin, high);
        } else if (use.peripheral != PERIPHERAL_NONE) {
            high = chip_uart_level(chip, use.peripheral - PERIPHERAL_USART0, use.line);
            levels = with_level(levels, pin, high);
        }
    }
    return levels;
}

static uint32_t with_radio_signals(struct chip *chip, uint32_t levels)
{
    chip->is.pins.observing = false;
    for (int bit = 0; bit < CHIP_OBSERVATION_PINS; bit++) {
        uint8_t select = REG(chip, OBSSEL0 + bit);

        if (select & OBSSEL_ENABLE) {
            uint8_t control = REG(chip, RFC_OBS_CTRL0 + select - OBSSEL_FIRST_SIGNAL);
            bool high = chip_radio_signal(chip, control & 0x3F) != !!(control & OBS_CTRL_INVERT);

            levels = with_level(levels, 8 + bit, high);
            chip->is.pins.observing = true;
        }
    }
    return levels;
}

void chip_pins_request_interrupts(struct chip *chip)
{
    for (int port = 0; port < PORTS; port++)
        if (REG(chip, ports[port].flags) & REG(chip, ports[port].mask))
            chip_interrupt_request(chip, ports[port].interrupt);
}

static void flag_edges(struct chip *chip, uint32_t changed)
{
    static const uint32_t groups[] = {0x0000FF, 0x000F00, 0x00F000, 0x1F0000};
    uint32_t on_falling = 0;

    for (size_t i = 0; i < COUNT_OF(groups); i++)
        if (REG(chip, PICTL) >> i & 1)
            on_falling |= groups[i];

    uint32_t edges = changed & (chip->pins ^ on_falling);
    for (int port = 0; port < PORTS; port++) {
        uint8_t bits = (uint8_t)(edges >> 8 * port);
        uint32_t risen = chip_set_flags(chip, ports[port].flags, bits);

        chip_sleep_timer_flags_rose(chip, risen << 8 * port);
        if (port < 2 && bits & REG(chip, ports[port].mask))
            chip_dma_trigger(chip, TRIGGER_PORT0 + port);
    }
    chip_pins_request_interrupts(chip);
}

static void announce(struct chip *chip, uint8_t pin)
{
    struct chip_pin_use use = chip->is.pins.uses[pin];
    bool high = chip->pins >> pin & 1;

    if (use.peripheral >= PERIPHERAL_TIMER1)
        chip_timer_pin_edge(chip, use.peripheral - PERIPHERAL_TIMER1, use.line, high);
    if (pin == USB_PULL_UP_PIN)
        usb_host_look_again(chip);
    if (chip->wiring.pin_changed)
        chip->wiring.pin_changed(chip->wiring.context, chip->now, pin, high);
}

void chip_pins_update(struct chip *chip)
{
    uint32_t changed =
        chip->pins ^ with_radio_signals(chip, with_peripherals(chip, port_levels(chip)));

    if (!changed)
        return;
    chip->pins ^= changed;
    flag_edges(chip, changed);
    for (; changed; changed &= changed - 1)
        announce(chip, (uint8_t)__builtin_ctz(changed));
}

void chip_pins_create(struct chip *chip)
{
    chip->pins = PULLED_PINS;
}

void chip_pins_reset(struct chip *chip)
{
    chip_pins_assign(chip);
    for (int port = 0; port < PORTS; port++)
        REG(chip, ports[port].flags) = 0;
}

void chip_pin_drive(struct chip *chip, uint8_t pin, enum chip_drive drive)
{
    chip->driven = with_level(chip->driven, pin, drive != CHIP_FLOATING) & ALL_PINS;
    chip->driven_high = with_level(chip->driven_high, pin, drive == CHIP_HIGH) & ALL_PINS;
    chip_pins_update(chip);
}

static uint8_t read_port(struct chip *chip, uint16_t address)
{
    return (uint8_t)(chip->pins >> 8 * ((address - P0) / (P1 - P0)));
}

static void write_level(struct chip *chip, uint16_t address, uint8_t value)
{
    REG(chip, address) = value;
    chip_pins_update(chip);
}

static void write_function(struct chip *chip, uint16_t address, uint8_t value)
{
    REG(chip, address) = value;
    chip_pins_assign(chip);
    chip_uart_try_to_send(chip);
}

static void write_obssel(struct chip *chip, uint16_t address, uint8_t value)
{
    if (value & OBSSEL_ENABLE && (value < OBSSEL_FIRST_SIGNAL || value > OBSSEL_FIRST_SIGNAL + 2))
        chip_stop(chip, "OBSSEL%d (0x%X) = 0x%02X selects a reserved signal; use 0xFB to 0xFD",
                  address - OBSSEL0, address, value);
    else
        write_function(chip, address, value);
}

static void write_mask(struct chip *chip, uint16_t address, uint8_t value)
{
    REG(chip, address) = value;
    chip_pins_request_interrupts(chip);
}

static void write_flags(struct chip *chip, uint16_t address, uint8_t value)
{
    uint32_t fallen = REG(chip, address) & (uint8_t)~value;

    REG(chip, address) &= value;
    chip_sleep_timer_flags_fell(chip, fallen << 8 * (address - P0IFG));
}

const struct chip_register chip_pin_registers[] = {
    {NAMED(P0), 0xFF, 0, read_port, write_level},
    {NAMED(P1), 0xFF, 0, read_port, write_level},
    {NAMED(P2), 0x1F, 0, read_port, write_level},
    {NAMED(P0INP), 0, 0, NULL, write_level},
    {RANGE(P1INP, 2), 0, 0, NULL, write_level},
    {RANGE(P0DIR, 2), 0, 0, NULL, write_level},
    {RANGE(RFC_OBS_CTRL0, 3), 0, 0, NULL, write_level},
    {NAMED(P2DIR), 0, 0, NULL, write_function},
    {RANGE(P0SEL, 3), 0, 0, NULL, write_function},
    {NAMED(PERCFG), 0, 0, NULL, write_function},
    {NAMED(APCFG), 0, 0, NULL, write_function},
    {RANGE(OBSSEL0, CHIP_OBSERVATION_PINS), 0, 0, NULL, write_obssel},
    {NAMED(PMUX), 0, 0x88, NULL, NULL},
    {NAMED(PICTL), 0, 0, NULL, NULL},
    {NAMED(P0IEN), 0, 0, NULL, write_mask},
    {NAMED(P1IEN), 0, 0, NULL, write_mask},
    {NAMED(P2IEN), 0, 0, NULL, write_mask},
    {RANGE(P0IFG, 3), 0, 0, NULL, write_flags},
    {0},
};
