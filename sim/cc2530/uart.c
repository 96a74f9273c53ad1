/*
 * The two USARTs. The serial line is wired to one of them, at whichever location is selected. The
 * other's bytes go nowhere, and an SPI master finds no slave.
 */
#include "sim/cc2530/model.h"

#define IDLE_MISO 0xFF
#define USB_BYTE_CYCLES 32 /* about what bulk transfers carry */

enum {
    CSR_ACTIVE = 0x01,
    CSR_TX_BYTE = 0x02,
    CSR_RX_BYTE = 0x04,
    CSR_SLAVE = 0x20,
    CSR_RECEIVE = 0x40,
    CSR_UART = 0x80
};
enum {
    UCR_TWO_STOPS = 0x04,
    UCR_NINE_BITS = 0x10,
    UCR_FLOW = 0x40,
    UCR_FLUSH = 0x80,
    GCR_MSB_FIRST = 0x20
};
enum line {
    RXD,
    TXD,
    CTS, /* or SPI's slave select */
    RTS  /* or SPI's clock */
};

static const struct layout {
    uint8_t status, data, baud, format, general;
    enum chip_interrupt received, started;
} layouts[CHIP_USARTS] = {
    {U0CSR, U0DBUF, U0BAUD, U0UCR, U0GCR, IRQ_URX0, IRQ_UTX0},
    {U1CSR, U1DBUF, U1BAUD, U1UCR, U1GCR, IRQ_URX1, IRQ_UTX1},
};

static int usart_at(uint16_t address)
{
    return address >= U1CSR;
}

static bool is_uart(const struct chip *chip, int usart)
{
    return REG(chip, layouts[usart].status) & CSR_UART;
}

static bool has_flow_control(const struct chip *chip, int usart)
{
    return is_uart(chip, usart) && REG(chip, layouts[usart].format) & UCR_FLOW;
}

bool chip_uart_claims(const struct chip *chip, int usart, int line)
{
    if (is_uart(chip, usart))
        return line <= TXD || has_flow_control(chip, usart);
    return line != CTS || REG(chip, layouts[usart].status) & CSR_SLAVE;
}

bool chip_uart_level(const struct chip *chip, int usart, int line)
{
    if (line == RTS && is_uart(chip, usart))
        return (REG(chip, layouts[usart].status) & (CSR_RECEIVE | CSR_RX_BYTE)) != CSR_RECEIVE;
    return line != CTS || !is_uart(chip, usart) || chip->cts_high;
}

static bool is_connected(const struct chip *chip, int usart, enum line line)
{
    uint8_t pin = chip_pin_of(chip, PERIPHERAL_USART0 + usart, line);

    return usart == chip->config.usart && !chip->usb_host && is_uart(chip, usart) &&
           chip->is.pins.uses[pin].peripheral == PERIPHERAL_USART0 + usart;
}

static uint32_t byte_cycles(const struct chip *chip, int usart)
{
    const struct layout *layout = &layouts[usart];
    uint8_t format = REG(chip, layout->format);
    uint64_t bits =
        is_uart(chip, usart) ? 10U + !!(format & UCR_NINE_BITS) + !!(format & UCR_TWO_STOPS) : 8;
    uint64_t rate = (UINT64_C(256) + REG(chip, layout->baud))
                    << (REG(chip, layout->general) & 0x1F);

    return (uint32_t)later(((bits << 28 << chip->is.clocks.shift) + rate / 2) / rate, 1);
}

static uint8_t on_the_line(const struct chip *chip, int usart, uint8_t byte)
{
    unsigned reversed = 0;

    if (!(REG(chip, layouts[usart].general) & GCR_MSB_FIRST))
        return byte;
    for (int bit = 0; bit < 8; bit++)
        reversed = reversed << 1 | ((unsigned)byte >> bit & 1);
    return (uint8_t)reversed;
}

uint32_t chip_uart_byte_cycles(const struct chip *chip)
{
    int usart = chip->config.usart;

    if (chip->usb_host)
        return USB_BYTE_CYCLES;
    if (!(REG(chip, layouts[usart].status) & CSR_RECEIVE) || !is_connected(chip, usart, RXD) ||
        !chip_is_awake(chip))
        return 0;
    return byte_cycles(chip, usart);
}

static void update_rts(struct chip *chip, int usart)
{
    if (has_flow_control(chip, usart))
        chip_pins_update(chip);
}

static void receive(struct chip *chip, int usart, uint8_t byte)
{
    REG(chip, layouts[usart].data) = byte;
    REG(chip, layouts[usart].status) |= CSR_RX_BYTE;
    chip_interrupt_request(chip, layouts[usart].received);
    update_rts(chip, usart);
    chip_dma_trigger(chip, TRIGGER_URX0 + 2 * usart);
}

void chip_uart_rx(struct chip *chip, uint8_t byte)
{
    if (chip->usb_host)
        usb_host_write(chip, byte);
    else if (chip_uart_byte_cycles(chip) != 0)
        receive(chip, chip->config.usart, on_the_line(chip, chip->config.usart, byte));
}

static bool may_send(const struct chip *chip, int usart)
{
    if (!is_uart(chip, usart))
        return !(REG(chip, layouts[usart].status) & CSR_SLAVE);
    return !has_flow_control(chip, usart) || (!chip->cts_high && is_connected(chip, usart, CTS));
}

void chip_uart_try_to_send(struct chip *chip)
{
    for (int usart = 0; usart < CHIP_USARTS; usart++) {
        struct chip_uart *uart = &chip->is.uart[usart];

        if (uart->sending || !uart->waiting || !may_send(chip, usart))
            continue;
        *uart = (struct chip_uart){.sending = true, .shifting = uart->buffer};
        chip_schedule(chip, EVENT_USART0 + usart, chip->now + byte_cycles(chip, usart));
        chip_interrupt_request(chip, layouts[usart].started);
        chip_dma_trigger(chip, TRIGGER_UTX0 + 2 * usart);
    }
}

bool chip_uart_is_sending(const struct chip *chip)
{
    return chip->is.uart[0].sending || chip->is.uart[1].sending;
}

void chip_uart_cts(struct chip *chip, bool high)
{
    chip->cts_high = high;
    chip_pins_update(chip);
    chip_uart_try_to_send(chip);
}

static void end_byte(struct chip *chip, int usart)
{
    chip->is.uart[usart].sending = false;
    REG(chip, layouts[usart].status) |= CSR_TX_BYTE;
    if (is_connected(chip, usart, TXD))
        chip->wiring.uart_tx(chip->wiring.context, chip->now,
                             on_the_line(chip, usart, chip->is.uart[usart].shifting));
    if (!is_uart(chip, usart))
        receive(chip, usart, IDLE_MISO);
    chip_uart_try_to_send(chip);
}

void chip_usart0_event(struct chip *chip)
{
    end_byte(chip, 0);
}

void chip_usart1_event(struct chip *chip)
{
    end_byte(chip, 1);
}

static uint8_t read_data(struct chip *chip, uint16_t address)
{
    REG(chip, layouts[usart_at(address)].status) &= (uint8_t)~CSR_RX_BYTE;
    update_rts(chip, usart_at(address));
    return REG(chip, address);
}

static void write_data(struct chip *chip, uint16_t address, uint8_t value)
{
    chip->is.uart[usart_at(address)].buffer = value;
    chip->is.uart[usart_at(address)].waiting = true;
    chip_uart_try_to_send(chip);
}

static uint8_t read_status(struct chip *chip, uint16_t address)
{
    return REG(chip, address) | (chip->is.uart[usart_at(address)].sending ? CSR_ACTIVE : 0);
}

static void write_status(struct chip *chip, uint16_t address, uint8_t value)
{
    REG(chip, address) = value & (REG(chip, address) | CSR_UART | CSR_RECEIVE | CSR_SLAVE);
    chip_pins_assign(chip);
}

static void write_format(struct chip *chip, uint16_t address, uint8_t value)
{
    int usart = usart_at(address);

    REG(chip, address) = value & (uint8_t)~UCR_FLUSH;
    if (value & UCR_FLUSH) {
        chip->is.uart[usart] = (struct chip_uart){0};
        REG(chip, layouts[usart].status) &= (uint8_t)~CSR_RX_BYTE;
        chip_schedule(chip, EVENT_USART0 + usart, CHIP_NEVER);
    }
    chip_pins_assign(chip);
    chip_uart_try_to_send(chip);
}

const struct chip_register chip_uart_registers[] = {
    {NAMED(U0CSR), 0, 0, read_status, write_status},
    {NAMED(U0DBUF), 0, 0, read_data, write_data},
    {NAMED(U0UCR), 0x02, 0, NULL, write_format},
    {NAMED(U0GCR), 0, 0, NULL, NULL},
    {NAMED(U0BAUD), 0, 0, NULL, NULL},
    {NAMED(U1CSR), 0, 0, read_status, write_status},
    {NAMED(U1DBUF), 0, 0, read_data, write_data},
    {NAMED(U1UCR), 0x02, 0, NULL, write_format},
    {NAMED(U1GCR), 0, 0, NULL, NULL},
    {NAMED(U1BAUD), 0, 0, NULL, NULL},
    {0},
};
