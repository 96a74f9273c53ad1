/* Pins, and the chip's identity. */
#include "common/cc2530/board.h"

#include "common/bytes.h"
#include "common/cc2530/chip.h"
#include "common/cc2530/radio_registers.h"

#define IEEE_ADDRESS ((const uint8_t XDATA *)0x780C)
#define PIN_P0_7 7
#define PIN_P1_0 8

/* What RFC_OBS_CTRLn can show, and the OBSSELm that puts it on P1.m. */
#define SIGNAL_PA_ON 0x68
#define SIGNAL_LNA_ON 0x6A
#define SIGNAL_SFD 0x0F
#define SHOW_SIGNAL(n) ((uint8_t)(0xFB + (n)))

/* Ports can be reached only by name. */
#define DRIVE(port, direction, mask, high) \
    do {                                   \
        if (high)                          \
            (port) |= (mask);              \
        else                               \
            (port) &= (uint8_t) ~(mask);   \
        (direction) |= (mask);             \
    } while (0)

static XDATA uint8_t lna_pin;

void hal_pin_set(uint8_t pin, bool high)
{
    const uint8_t mask = (uint8_t)(1 << (pin & 7));
    const uint8_t port = pin >> 3;

    if (port == 0)
        DRIVE(P0, P0DIR, mask, high);
    else if (port == 1)
        DRIVE(P1, P1DIR, mask, high);
    else if (port == 2)
        DRIVE(P2, P2DIR, mask, high);
}

/* PM2 forgets what the radio drives; its pins then show their ports, which must be low. */
static void show_on_pin(uint8_t bit, uint8_t signal)
{
    hal_pin_set(PIN_P1_0 + bit, false);
    (&OBSSEL0)[bit] = SHOW_SIGNAL(signal);
}

void board_wire_radio(const struct board XDATA *board)
{
    const uint8_t front_end = board->front_end;

    if (front_end != FRONT_END_NONE) {
        RFC_OBS_CTRL0 = SIGNAL_PA_ON;
        show_on_pin(1, 0);
    }
    if (front_end == FRONT_END_CC2591 || front_end == FRONT_END_CC2592) {
        RFC_OBS_CTRL1 = SIGNAL_LNA_ON;
        show_on_pin(front_end == FRONT_END_CC2591 ? 4 : 0, 1);
        hal_pin_set(PIN_P0_7, true); /* high gain */
    }
    lna_pin = front_end == FRONT_END_RFX2401 ? board->lna_pin : PIN_NONE;
    if (board->sfd_pin != PIN_NONE) {
        RFC_OBS_CTRL2 = SIGNAL_SFD;
        show_on_pin(board->sfd_pin - PIN_P1_0, 2);
    }
}

/* An RFX2401's transmit enable overrides its receive enable, which can so be on any pin. */
void board_amplify_reception(bool on)
{
    if (lna_pin == PIN_NONE)
        return;
    while (!on && (FSMSTAT1 & (STATUS_SFD | STATUS_SENDING)) == STATUS_SFD)
        ;
    hal_pin_set(lna_pin, on);
}

void hal_ieee(uint8_t XDATA *address)
{
    bytes_copy(address, IEEE_ADDRESS, 8);
}
