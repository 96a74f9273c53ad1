/* USART0: setting it up, and sending by interrupt. uart_receive.c has the other way. */
#include "common/cc2530/chip.h"

#define MODE_UART 0x80
#define RECEIVER_ON 0x40
#define FORMAT_8N1 0x02
#define FLOW_CONTROL 0x40
#define PINS_WITH_FLOW 0x3C
#define PINS_LOCATION_1 0x0C
#define PINS_LOCATION_2 0x30
#define IEN2_SEND 0x04

static const uint8_t XDATA *__data next;
static const uint8_t XDATA *__data end;
static volatile __data bool busy;

void hal_serial_open(const struct board XDATA *board)
{
    if (board->uart_location == 2) {
        PERCFG |= 1;
        P1SEL |= board->uart_flow ? PINS_WITH_FLOW : PINS_LOCATION_2;
    } else {
        P0SEL |= board->uart_flow ? PINS_WITH_FLOW : PINS_LOCATION_1;
    }
    U0CSR = MODE_UART;
    U0GCR = board->baud_exponent;
    U0BAUD = board->baud_mantissa;
    U0UCR = board->uart_flow ? FORMAT_8N1 | FLOW_CONTROL : FORMAT_8N1;
    U0CSR = MODE_UART | RECEIVER_ON;
    UTX0IF = 0;
    IEN2 |= IEN2_SEND;
    URX0IE = 1;
}

/* The flag rises when a byte starts and the buffer is free, so the first is written unasked. */
void hal_serial_send(const uint8_t XDATA *bytes, uint16_t size)
{
    if (!size)
        return;
    next = bytes + 1;
    end = bytes + size;
    busy = true;
    U0DBUF = *bytes;
}

bool hal_serial_busy(void)
{
    return busy;
}

void uart_send_isr(void) __interrupt(UTX0_VECTOR)
{
    UTX0IF = 0;
    if (next != end) {
        U0DBUF = *next++;
    } else {
        busy = false;
        chip_may_idle = 0;
    }
}

void uart_receive_isr(void) __interrupt(URX0_VECTOR)
{
    chip_may_idle = 0;
}
