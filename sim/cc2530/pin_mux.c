/* Which peripheral has a pin: the locations of the guide's table 7-1, and the priorities. */
#include "sim/cc2530/model.h"

#define NO_PIN 0xFF

enum {
    P2SEL_TIMER1_OVER_USART0 = 0x08,
    P2SEL_TIMER4_OVER_TIMER1 = 0x10,
    P2SEL_TIMER3_OVER_USART1 = 0x20,
    P2SEL_USART1_OVER_USART0 = 0x40
};

/* Pins by line, at each of the two locations. */
static const struct {
    uint8_t percfg_bit;
    uint8_t pins[2][5];
} peripherals[] = {
    [PERIPHERAL_USART0] = {0, {{2, 3, 4, 5, NO_PIN}, {12, 13, 10, 11, NO_PIN}}},
    [PERIPHERAL_USART1] = {1, {{5, 4, 2, 3, NO_PIN}, {15, 14, 12, 13, NO_PIN}}},
    [PERIPHERAL_TIMER1] = {6, {{2, 3, 4, 5, 6}, {10, 9, 8, 7, 6}}},
    [PERIPHERAL_TIMER3] = {5, {{11, 12, NO_PIN, NO_PIN, NO_PIN}, {14, 15, NO_PIN, NO_PIN, NO_PIN}}},
    [PERIPHERAL_TIMER4] = {4, {{8, 9, NO_PIN, NO_PIN, NO_PIN}, {16, 19, NO_PIN, NO_PIN, NO_PIN}}},
};

static bool port0_prefers(const struct chip *chip, struct chip_pin_use later_use,
                          struct chip_pin_use earlier_use)
{
    int order = REG(chip, P2DIR) >> 6;

    if (later_use.peripheral == PERIPHERAL_TIMER1)
        return order == 2 + later_use.line / 2;
    return earlier_use.peripheral == PERIPHERAL_USART0 && (order == 1 || order == 2);
}

static bool port1_prefers(const struct chip *chip, struct chip_pin_use later_use,
                          struct chip_pin_use earlier_use)
{
    uint8_t needed = P2SEL_USART1_OVER_USART0;

    if (later_use.peripheral == PERIPHERAL_TIMER1)
        needed = P2SEL_TIMER1_OVER_USART0;
    else if (later_use.peripheral == PERIPHERAL_TIMER4)
        needed = P2SEL_TIMER4_OVER_TIMER1;
    else if (later_use.peripheral == PERIPHERAL_TIMER3)
        needed = P2SEL_TIMER3_OVER_USART1 |
                 (earlier_use.peripheral == PERIPHERAL_USART0 ? P2SEL_USART1_OVER_USART0 : 0);
    return (REG(chip, P2SEL) & needed) == needed;
}

uint8_t chip_pin_of(const struct chip *chip, enum chip_peripheral peripheral, int line)
{
    int location = REG(chip, PERCFG) >> peripherals[peripheral].percfg_bit & 1;

    return peripherals[peripheral].pins[location][line];
}

static uint32_t selected_pins(const struct chip *chip)
{
    uint32_t port2 = (REG(chip, P2SEL) & 1U) | (REG(chip, P2SEL) & 6U) << 2;
    uint32_t pins = (REG(chip, P0SEL) & ~(uint32_t)REG(chip, APCFG)) |
                    (uint32_t)REG(chip, P1SEL) << 8 | port2 << 16;

    for (int bit = 0; bit < CHIP_OBSERVATION_PINS; bit++)
        if (REG(chip, OBSSEL0 + bit) & OBSSEL_ENABLE)
            pins &= ~(0x100U << bit);
    return pins;
}

/* A peripheral claims its pins even while it is not in use. */
void chip_pins_assign(struct chip *chip)
{
    struct chip_pins *pins = &chip->is.pins;

    pins->selected = selected_pins(chip);
    for (size_t pin = 0; pin < CHIP_PINS; pin++)
        pins->uses[pin].peripheral = PERIPHERAL_NONE;
    for (int peripheral = PERIPHERAL_USART0; peripheral <= PERIPHERAL_TIMER4; peripheral++) {
        for (int line = 0; line < 5; line++) {
            struct chip_pin_use use = {(uint8_t)peripheral, (uint8_t)line};
            uint8_t pin = chip_pin_of(chip, peripheral, line);

            if (pin == NO_PIN || !(pins->selected >> pin & 1) ||
                (peripheral <= PERIPHERAL_USART1 &&
                 !chip_uart_claims(chip, peripheral - PERIPHERAL_USART0, line)))
                continue;
            if (pins->uses[pin].peripheral == PERIPHERAL_NONE ||
                (pin < 8 ? port0_prefers : port1_prefers)(chip, use, pins->uses[pin]))
                pins->uses[pin] = use;
        }
    }
    chip_pins_update(chip);
}
