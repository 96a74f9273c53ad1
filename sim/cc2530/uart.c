/* USART0 as a UART. The other end is wired to whichever location is selected. */
#include "sim/cc2530/model.h"

enum {
    CSR_ACTIVE = 0x01,
    CSR_TX_BYTE = 0x02,
    CSR_RX_BYTE = 0x04,
    CSR_RECEIVE = 0x40
};
enum {
    CSR_UART = 0x80,
    UCR_TWO_STOPS = 0x04,
    UCR_NINE_BITS = 0x10,
    UCR_FLOW = 0x40
};
enum {
    UCR_FLUSH = 0x80
};
enum line {
    RXD,
    TXD,
    CTS,
    RTS
};

static uint8_t pin_of(const struct chip *chip, enum line line)
{
    static const uint8_t locations[2][4] = {{2, 3, 4, 5}, {12, 13, 10, 11}};

    return locations[REG(chip, PERCFG) & 1][line];
}

static bool is_connected(const struct chip *chip, enum line line)
{
    return REG(chip, U0CSR) & CSR_UART && chip_pin_is_peripheral(chip, pin_of(chip, line));
}

static uint32_t byte_cycles(const struct chip *chip)
{
    uint8_t format = REG(chip, U0UCR);
    uint64_t bits = 10U + !!(format & UCR_NINE_BITS) + !!(format & UCR_TWO_STOPS);
    uint64_t rate = (UINT64_C(256) + REG(chip, U0BAUD)) << (REG(chip, U0GCR) & 0x1F);

    return (uint32_t)later(((bits << 28 << chip->is.clocks.shift) + rate / 2) / rate, 1);
}

uint32_t chip_uart_byte_cycles(const struct chip *chip)
{
    return REG(chip, U0CSR) & CSR_RECEIVE && is_connected(chip, RXD) ? byte_cycles(chip) : 0;
}

bool chip_uart_rts(const struct chip *chip, uint8_t *pin, bool *high)
{
    *pin = pin_of(chip, RTS);
    *high = (REG(chip, U0CSR) & (CSR_RECEIVE | CSR_RX_BYTE)) != CSR_RECEIVE;
    return REG(chip, U0UCR) & UCR_FLOW && is_connected(chip, RTS);
}

void chip_uart_rx(struct chip *chip, uint8_t byte)
{
    if (chip_uart_byte_cycles(chip) == 0)
        return;
    REG(chip, U0DBUF) = byte;
    REG(chip, U0CSR) |= CSR_RX_BYTE;
    chip_interrupt_request(chip, IRQ_URX0);
    chip_pins_update(chip);
}

void chip_uart_try_to_send(struct chip *chip)
{
    struct chip_uart *uart = &chip->is.uart;

    if (uart->sending || !uart->waiting ||
        (REG(chip, U0UCR) & UCR_FLOW && (chip->cts_high || !is_connected(chip, CTS))))
        return;
    *uart = (struct chip_uart){.sending = true, .shifting = uart->buffer};
    chip_interrupt_request(chip, IRQ_UTX0);
    chip_schedule(chip, EVENT_UART, chip->now + byte_cycles(chip));
}

void chip_uart_cts(struct chip *chip, bool high)
{
    chip->cts_high = high;
    chip_uart_try_to_send(chip);
}

void chip_uart_event(struct chip *chip)
{
    chip->is.uart.sending = false;
    REG(chip, U0CSR) |= CSR_TX_BYTE;
    if (is_connected(chip, TXD))
        chip->wiring.uart_tx(chip->wiring.context, chip->now, chip->is.uart.shifting);
    chip_uart_try_to_send(chip);
}

static uint8_t read_data(struct chip *chip, uint16_t address)
{
    REG(chip, U0CSR) &= (uint8_t)~CSR_RX_BYTE;
    chip_pins_update(chip);
    return REG(chip, address);
}

static void write_data(struct chip *chip, uint16_t address, uint8_t value)
{
    if (!(REG(chip, U0CSR) & CSR_UART))
        chip_stop(chip,
                  "write to U0DBUF (0x%02X) in SPI mode, which is not modelled; set U0CSR "
                  "bit 7 first",
                  address);
    chip->is.uart.buffer = value;
    chip->is.uart.waiting = true;
    chip_uart_try_to_send(chip);
}

static uint8_t read_status(struct chip *chip, uint16_t address)
{
    return (uint8_t)(REG(chip, address) | (chip->is.uart.sending ? CSR_ACTIVE : 0));
}

static void write_status(struct chip *chip, uint16_t address, uint8_t value)
{
    REG(chip, address) = value & (REG(chip, address) | CSR_UART | CSR_RECEIVE);
    chip_pins_update(chip);
}

static void write_format(struct chip *chip, uint16_t address, uint8_t value)
{
    REG(chip, address) = value & (uint8_t)~UCR_FLUSH;
    if (value & UCR_FLUSH) {
        chip->is.uart = (struct chip_uart){0};
        REG(chip, U0CSR) &= (uint8_t)~CSR_RX_BYTE;
        chip_schedule(chip, EVENT_UART, CHIP_NEVER);
    }
    chip_uart_try_to_send(chip);
    chip_pins_update(chip);
}

const struct chip_register chip_uart_registers[] = {
    {NAMED(U0CSR), 0, 0, read_status, write_status},
    {NAMED(U0DBUF), 0, 0, read_data, write_data},
    {NAMED(U0UCR), 0x02, 0x03, NULL, write_format},
    {NAMED(U0GCR), 0, 0x20, NULL, NULL},
    {NAMED(U0BAUD), 0, 0, NULL, NULL},
    {0},
};
