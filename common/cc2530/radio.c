/*
 * The radio. There is one capture register, which any SFD overwrites, so a frame gets stamps only
 * if the handler saw its SFD before the frame ended and the capture is still the same at the end.
 */
#include "common/cc2530/board.h"
#include "common/cc2530/noise.h"
#include "common/cc2530/timer.h"

/* Both are little-endian; SDCC's header has their two bytes the wrong way round. */
#define PAN_ID (*(volatile uint16_t XDATA *)0x6172)
#define SHORT_ADDR (*(volatile uint16_t XDATA *)0x6174)

#define STROBE_RX_ON 0xE3
#define STROBE_TX_IF_CLEAR 0xEA
#define STROBE_FLUSH_RX 0xED
#define STROBE_FLUSH_TX 0xEE

#define FLAG_SFD 0x02
#define FLAG_FRAME 0x40
#define ERROR_NO_LOCK 0x01
#define ERROR_RX_UNDERFLOW 0x08
#define ERROR_RX 0x0C /* that, and overflow */
#define ERROR_TX 0x30
#define STATUS_SENDING 0x02
#define STATUS_SAMPLED_CLEAR 0x08
#define STATUS_SFD 0x20
#define RSSI_VALID 0x01
#define RSSI_OFFSET_DB 73
#define FCS_GOOD 0x80
#define FCS_SIZE 2
#define LENGTH_MASK 0x7F
#define LENGTH_LEAST 9 /* the filter passes no shorter data frame */
#define IEN2_RADIO 0x01

#define RING_SIZE 4 /* a power of two */

static XDATA struct hal_frame ring[RING_SIZE];
static volatile __data uint8_t ring_in;
static volatile __data uint8_t ring_out;

static __data union count sfd_interrupt;
static __data union count sfd_capture;
static __data bool sfd_seen; /* since the last frame ended */
static __data uint8_t sending_stamps = HAL_NO_STAMP;

static void flush_rx(void)
{
    RFST = STROBE_FLUSH_RX;
    RFST = STROBE_FLUSH_RX;
    sfd_seen = false;
}

void hal_radio_open(const struct board XDATA *board)
{
    AGCCTRL1 = 0x15; /* three values from TI's user guide, and one from its own stack */
    TXFILTCFG = 0x09;
    FSCAL1 = 0x00;
    FSCTRL = 0x55;
    CCACTRL0 = 0xF8; /* -81 dBm; at its reset value the channel is never clear */
    FRMFILT1 = 0x10; /* data frames only */
    SRCMATCH = 0;
    FIFOPCTRL = LENGTH_MASK;
    FREQCTRL = (uint8_t)(11 + 5 * (board->channel - 11));
    TXPOWER = board->tx_power;
    PAN_ID = board->pan;
    SHORT_ADDR = board->id;
    board_wire_radio(board);

    RFST = STROBE_RX_ON;
    while (!(RSSISTAT & RSSI_VALID))
        ;
    noise_gather();

    flush_rx();
    RFIRQF0 = 0;
    RFERRF = 0;
    RFIRQM0 = FLAG_SFD | FLAG_FRAME;
    RFERRM = ERROR_NO_LOCK | ERROR_RX | ERROR_TX;
    IEN2 |= IEN2_RADIO;
    RFERRIE = 1;
}

const struct hal_frame XDATA *hal_radio_peek(void)
{
    return ring_in == ring_out ? NULL : &ring[ring_out % RING_SIZE];
}

void hal_radio_release(void)
{
    ring_out++;
}

static void write_fifo(const uint8_t XDATA *bytes, uint8_t size)
{
    do
        RFD = *bytes++;
    while (--size);
}

/* Three cycles a turn; 0 counts as 256. */
static void short_delay(uint8_t turns)
{
    while (--turns)
        ;
}

bool hal_radio_send(const void XDATA *frame, uint8_t size, uint8_t stamps)
{
    bool clear;

    if (FSMSTAT1 & STATUS_SENDING || !(RSSISTAT & RSSI_VALID))
        return false;
    RFST = STROBE_FLUSH_TX;
    RFD = size + FCS_SIZE;
    if (stamps != HAL_NO_STAMP) {
        size -= sizeof(uint32_t);
        /* Alarms fall on whole jiffies; a coarse tick rounds fairly only at a random phase. */
        short_delay((uint8_t)hal_random());
    }
    write_fifo(frame, size);
    __critical
    {
        RFST = STROBE_TX_IF_CLEAR;
        short_delay(8); /* TI does not say how soon the sample shows */
        clear = FSMSTAT1 & STATUS_SAMPLED_CLEAR;
        sending_stamps = clear ? stamps : HAL_NO_STAMP;
    }
    return clear;
}

/* Moves one whole frame out of the FIFO, and keeps it if it is sound and there is room. */
static void read_frame(uint8_t size, bool stamped)
{
    struct hal_frame XDATA *frame = &ring[ring_in % RING_SIZE];
    uint8_t XDATA *out = frame->bytes;
    uint8_t left = size;

    if ((uint8_t)(ring_in - ring_out) == RING_SIZE) {
        for (left += FCS_SIZE; left; left--)
            (void)RFD;
        return;
    }
    do
        *out++ = RFD;
    while (--left);
    const int8_t rssi = (int8_t)RFD;
    if (!(RFD & FCS_GOOD) || RFERRF & ERROR_RX_UNDERFLOW)
        return;
    frame->signal_dbm =
        (int8_t)(rssi < INT8_MIN + RSSI_OFFSET_DB ? INT8_MIN : rssi - RSSI_OFFSET_DB);
    frame->size = size;
    frame->stamped = stamped;
    frame->stamp[STAMPS_INTERRUPT] = sfd_interrupt.whole;
    frame->stamp[STAMPS_CAPTURE] = sfd_capture.whole;
    ring_in++;
    chip_may_idle = 0;
}

/* In this order: the first byte of an empty FIFO is stale, and a length may be just arriving. */
static bool holds_whole_frame(void)
{
    const uint8_t held = RXFIFOCNT;

    return held > (uint8_t)(RXFIRST & LENGTH_MASK);
}

static void read_frames(void)
{
    static __data union count capture;

    TIMER_READ_CAPTURE(capture);
    bool stamped = sfd_seen && capture.whole == sfd_capture.whole;
    sfd_seen = false;
    while (holds_whole_frame()) {
        const uint8_t length = RFD & LENGTH_MASK;

        if (length < LENGTH_LEAST) {
            flush_rx();
            return;
        }
        read_frame(length - FCS_SIZE, stamped);
        stamped = false;
    }
}

static void append_stamp(const union count __data *stamp)
{
    RFD = stamp->byte[0];
    RFD = stamp->byte[1];
    RFD = stamp->byte[2];
    RFD = stamp->byte[3];
    sending_stamps = HAL_NO_STAMP;
}

void radio_isr(void) __interrupt(RF_VECTOR)
{
    static __data union count now;
    static __data union count capture;

    /* Capture first, then flags: if they show no whole frame, it is not a later frame's. */
    __critical
    {
        TIMER_READ_COUNT(now);
        TIMER_READ_CAPTURE(capture);
    }
    S1CON = 0;
    const uint8_t flags = RFIRQF0 & (FLAG_SFD | FLAG_FRAME);
    RFIRQF0 = ~flags;

    if (flags & FLAG_FRAME)
        read_frames();
    if (!(flags & FLAG_SFD))
        return;
    if ((FSMSTAT1 & (STATUS_SENDING | STATUS_SFD)) == (STATUS_SENDING | STATUS_SFD)) {
        if (sending_stamps != HAL_NO_STAMP)
            append_stamp(sending_stamps == STAMPS_CAPTURE ? &capture : &now);
        return;
    }
    sfd_interrupt.whole = now.whole;
    sfd_capture.whole = capture.whole;
    sfd_seen = true;
}

void radio_error_isr(void) __interrupt(RFERR_VECTOR)
{
    const uint8_t errors = RFERRF;

    RFERRF = ~errors;
    if (errors & (ERROR_RX | ERROR_NO_LOCK)) {
        /* Reception has stopped. What is whole can be saved, but not its stamps. */
        sfd_seen = false;
        if (!(errors & ERROR_RX_UNDERFLOW))
            read_frames();
        flush_rx();
    }
    if (errors & ERROR_TX) {
        RFST = STROBE_FLUSH_TX;
        sending_stamps = HAL_NO_STAMP;
    }
    if (errors & ERROR_NO_LOCK)
        RFST = STROBE_RX_ON;
}
