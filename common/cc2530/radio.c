/*
 * The radio. There is one capture register, which any SFD overwrites, so a frame gets stamps only
 * if the handler saw an SFD before the frame ended, nothing lies behind the frame in the FIFO, and
 * the capture is still the same once the frame has been read.
 */
#include "common/cc2530/board.h"
#include "common/cc2530/noise.h"
#include "common/cc2530/radio_registers.h"
#include "common/cc2530/timer.h"

/* Both are little-endian; SDCC's header has their two bytes the wrong way round. */
#define PAN_ID (*(volatile uint16_t XDATA *)0x6172)
#define SHORT_ADDR (*(volatile uint16_t XDATA *)0x6174)

/* At its reset value the channel is never clear. The second is TI's, behind an amplifier. */
#define CLEAR_BELOW_BARE 0xF8      /* -81 dBm */
#define CLEAR_BELOW_AMPLIFIED 0x06 /* -67 dBm at the chip */
#define CC2591_GAIN_DB 6
#define CC2592_GAIN_DB 10 /* taken for the RFX2401 too */
#define AMPLIFIER_DRIVE_MAX 0xE5

#define RING_SIZE 4 /* a power of two */

static XDATA struct hal_frame ring[RING_SIZE];
static volatile __data uint8_t ring_in;
static volatile __data uint8_t ring_out;

enum capture_state {
    CAPTURE_NONE,
    CAPTURE_DOUBTFUL,
    CAPTURE_RIGHT,
    CAPTURE_SLIPPED /* it is one overflow too large */
};

/* The last SFD received since a frame ended. */
static __data union count sfd_interrupt;
static __data union count sfd_capture;
static __data uint8_t sfd_state;

/* The SFD of the frame that we are sending, or sent last. */
static volatile XDATA uint32_t sent_at[2]; /* by enum stamps */
static volatile __data uint8_t sent_state;
static volatile __data bool idling_for_sfd;

static XDATA bool captures_slip; /* this chip has shown it */
static XDATA uint8_t rssi_offset_db;

enum receiver {
    RECEIVER_ALWAYS_ON,
    RECEIVER_ON,
    RECEIVER_OFF
};

static XDATA uint8_t receiver;

/* Clearing the mask is a soft switch: a frame that is under way is finished first. */
static void leave_receiver_as_asked(void)
{
    if (receiver == RECEIVER_OFF)
        RXMASKCLR = 0xFF;
}

static void turn_receiver_on(void)
{
    board_amplify_reception(true);
    RXMASKSET = RX_MASK_ON;
}

static void flush_rx(void)
{
    RFST = STROBE_FLUSH_RX;
    RFST = STROBE_FLUSH_RX;
    sfd_state = CAPTURE_NONE;
}

static void allow_for_front_end(uint8_t front_end, uint8_t tx_power)
{
    CCACTRL0 = CLEAR_BELOW_BARE;
    rssi_offset_db = RSSI_OFFSET_DB;
    if (front_end != FRONT_END_NONE) {
        CCACTRL0 = CLEAR_BELOW_AMPLIFIED;
        rssi_offset_db += front_end == FRONT_END_CC2591 ? CC2591_GAIN_DB : CC2592_GAIN_DB;
        if (tx_power > AMPLIFIER_DRIVE_MAX)
            tx_power = AMPLIFIER_DRIVE_MAX;
    }
    TXPOWER = tx_power;
}

void hal_radio_open(const struct board XDATA *board)
{
    AGCCTRL1 = 0x15; /* three values from TI's user guide, and one from its own stack */
    TXFILTCFG = 0x09;
    FSCAL1 = 0x00;
    FSCTRL = 0x55;
    FRMFILT1 = 0x10; /* data frames only */
    SRCMATCH = 0;
    FIFOPCTRL = LENGTH_MASK;
    FREQCTRL = (uint8_t)(11 + 5 * (board->channel - 11));
    allow_for_front_end(board->front_end, board->tx_power);
    PAN_ID = board->pan;
    SHORT_ADDR = board->id;
    board_wire_radio(board);
    board_amplify_reception(true);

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

void hal_radio_listen(bool on)
{
    if (on == (receiver != RECEIVER_OFF))
        return;
    receiver = on ? RECEIVER_ON : RECEIVER_OFF;
    if (on) {
        turn_receiver_on();
    } else {
        leave_receiver_as_asked();
        board_amplify_reception(false);
    }
}

struct hal_frame XDATA *hal_radio_peek(void)
{
    return ring_in == ring_out ? NULL : &ring[ring_out % RING_SIZE];
}

void hal_radio_release(void)
{
    ring_out++;
}

void hal_radio_append(const void XDATA *bytes, uint8_t size)
{
    for (const uint8_t XDATA *in = bytes; size; size--)
        RFD = *in++;
}

/* 0 counts as 256. */
static void short_delay(uint8_t turns)
{
    while (--turns)
        ;
}

bool hal_radio_begin(const void XDATA *head, uint8_t head_size, uint8_t size, uint8_t stamps)
{
    if (FSMSTAT1 & STATUS_SENDING || (receiver == RECEIVER_ALWAYS_ON && !(RSSISTAT & RSSI_VALID)))
        return false;
    if (receiver == RECEIVER_OFF)
        turn_receiver_on();
    RFST = STROBE_FLUSH_TX;
    RFD = size + FCS_SIZE;
    hal_radio_append(head, head_size);
    while (!(RSSISTAT & RSSI_VALID))
        ;
    /* Alarms fall on whole jiffies; a coarse tick rounds fairly only at a random phase. */
    if (stamps != HAL_NO_STAMP)
        short_delay((uint8_t)hal_random());
    sent_state = CAPTURE_NONE;
    RFST = STROBE_TX_IF_CLEAR;
    short_delay(8); /* TI does not say how soon the sample shows */

    const bool clear = FSMSTAT1 & STATUS_SAMPLED_CLEAR;
    if (receiver == RECEIVER_OFF) {
        leave_receiver_as_asked();
        board_amplify_reception(false);
    }
    return clear;
}

static void await_own_sfd(void)
{
    while (sent_state == CAPTURE_NONE && FSMSTAT1 & STATUS_SENDING)
        ;
}

/* A handler starts after a fixed time only if no instruction is under way. */
static void idle_until_own_sfd(void)
{
    idling_for_sfd = true;
    chip_may_idle = 1;
    if (sent_state == CAPTURE_NONE && FSMSTAT1 & STATUS_SENDING)
        chip_idle();
    chip_may_idle = 0;
    idling_for_sfd = false;
}

bool hal_radio_await_stamp(uint32_t XDATA *stamp, uint8_t stamps)
{
    if (stamps == STAMPS_INTERRUPT)
        idle_until_own_sfd();
    await_own_sfd();
    *stamp = sent_at[stamps];
    if (sent_state >= (stamps == STAMPS_CAPTURE ? CAPTURE_RIGHT : CAPTURE_DOUBTFUL))
        return true;
    /* Better no frame than one with a wrong time. */
    RFST = STROBE_RX_ON;
    leave_receiver_as_asked();
    hal_anomaly_note(ANOMALY_LOST_STAMPS);
    return false;
}

uint32_t hal_radio_sent_at(void)
{
    uint32_t count;

    await_own_sfd();
    __critical
    {
        count = sent_at[STAMPS_CAPTURE];
    }
    return count;
}

static void discard(uint8_t size)
{
    for (; size; size--)
        (void)RFD;
}

/* For the frame just read. In this order: an SFD comes before its frame's first byte. */
static void give_stamps(struct hal_frame XDATA *frame)
{
    static __data union count capture;
    const bool last = !(FSMSTAT1 & (STATUS_FIFO | STATUS_FIFOP));

    __critical
    {
        TIMER_READ_CAPTURE(capture);
    }
    frame->stamped = false;
    if (!last || sfd_state < CAPTURE_RIGHT || capture.whole != sfd_capture.whole) {
        hal_anomaly_note(ANOMALY_LOST_STAMPS);
        return;
    }
    if (sfd_state == CAPTURE_SLIPPED)
        capture.whole -= COUNTS_PER_JIFFY;
    frame->stamped = true;
    frame->stamp[STAMPS_INTERRUPT] = sfd_interrupt.whole;
    frame->stamp[STAMPS_CAPTURE] = capture.whole;
}

/* Moves one whole frame out of the FIFO, and keeps it if it is sound and there is room. */
static void read_frame(void)
{
    const uint8_t length = RFD & LENGTH_MASK;

    if (length < LENGTH_LEAST || (uint8_t)(ring_in - ring_out) == RING_SIZE) {
        discard(length);
        hal_anomaly_note(length < LENGTH_LEAST ? ANOMALY_RUNTS : ANOMALY_OVERFLOWS);
        return;
    }

    struct hal_frame XDATA *frame = &ring[ring_in % RING_SIZE];
    uint8_t XDATA *out = frame->bytes;
    uint8_t left = length - FCS_SIZE;
    frame->size = left;
    do
        *out++ = RFD;
    while (--left);
    const int16_t signal_dbm = (int8_t)RFD - rssi_offset_db;
    if (!(RFD & FCS_GOOD) || RFERRF & ERROR_RX_UNDERFLOW)
        return;
    frame->signal_dbm = (int8_t)(signal_dbm < INT8_MIN ? INT8_MIN : signal_dbm);
    give_stamps(frame);
    ring_in++;
    chip_may_idle = 0;
}

/* In this order: the first byte of an empty FIFO is stale, and a length may be just arriving. */
static bool seems_to_hold_frame(void)
{
    const uint8_t held = RXFIFOCNT;

    return held > (uint8_t)(RXFIRST & LENGTH_MASK);
}

/* Real chips have misread both registers, so it takes two answers in a row that agree. */
static bool holds_whole_frame(void)
{
    bool whole = seems_to_hold_frame();

    while (whole != seems_to_hold_frame()) {
        whole = !whole;
        hal_anomaly_note(ANOMALY_FIFO_FAULTS);
    }
    return whole;
}

static void read_frames(void)
{
    while (holds_whole_frame())
        read_frame();
    sfd_state = CAPTURE_NONE;
}

/* Bytes that belong to no frame would be taken for a length, and put every later frame askew. */
static void flush_leftovers(void)
{
    if ((FSMSTAT1 & (STATUS_FIFO | STATUS_SFD | STATUS_SENDING)) != STATUS_FIFO ||
        RFIRQF0 & FLAG_FRAME)
        return;
    flush_rx();
    hal_anomaly_note(ANOMALY_FIFO_FAULTS);
}

/*
 * TI does not say that the capture is free of the live count's erratum, by which the upper bytes
 * carry a clock early, or of its opposite. Either would be 8 us, which a prompt handler can tell
 * from its own lag. So a capture at a carry is believed only from a prompt handler.
 */
static uint8_t judge_capture(uint8_t low, uint32_t lag)
{
    if (low == 0xFF && lag >= (uint32_t)-COUNTS_PER_JIFFY) {
        captures_slip = true;
        hal_anomaly_note(ANOMALY_CAPTURE_SLIPS);
        return CAPTURE_SLIPPED;
    }
    if (lag >= COUNTS_PER_JIFFY || (low == 0xFF && captures_slip))
        return CAPTURE_DOUBTFUL;
    return CAPTURE_RIGHT;
}

void radio_isr(void) __interrupt(RF_VECTOR)
{
    static __data union count now;
    static __data union count capture;
    uint8_t state = CAPTURE_RIGHT;

    /* Capture first, then flags: if they show no whole frame, it is not a later frame's. */
    __critical
    {
        TIMER_READ_COUNT(now);
        TIMER_READ_CAPTURE(capture);
    }
    S1CON = 0;
    const uint8_t flags = RFIRQF0 & (FLAG_SFD | FLAG_FRAME);
    RFIRQF0 = ~flags;

    if (flags & FLAG_FRAME) {
        read_frames();
        flush_leftovers();
    }
    if (!(flags & FLAG_SFD))
        return;
    if (capture.byte[0] == 0xFF || capture.byte[0] == 0x00)
        state = judge_capture(capture.byte[0], now.whole - capture.whole);
    if ((FSMSTAT1 & (STATUS_SENDING | STATUS_SFD)) != (STATUS_SENDING | STATUS_SFD)) {
        sfd_interrupt.whole = now.whole;
        sfd_capture.whole = capture.whole;
        sfd_state = state;
        return;
    }
    if (state == CAPTURE_SLIPPED)
        capture.whole -= COUNTS_PER_JIFFY;
    sent_at[STAMPS_INTERRUPT] = now.whole;
    sent_at[STAMPS_CAPTURE] = capture.whole;
    sent_state = state;
    if (idling_for_sfd)
        chip_may_idle = 0;
}

void radio_error_isr(void) __interrupt(RFERR_VECTOR)
{
    const uint8_t errors = RFERRF;

    RFERRF = ~errors;
    if (errors & (ERROR_RX | ERROR_NO_LOCK)) {
        /* Reception has stopped. What is whole can be saved, but not its stamps. */
        sfd_state = CAPTURE_NONE;
        if (!(errors & ERROR_RX_UNDERFLOW))
            read_frames();
        flush_rx();
        hal_anomaly_note(errors & ERROR_RX_OVERFLOW ? ANOMALY_OVERFLOWS : ANOMALY_FIFO_FAULTS);
    }
    if (errors & ERROR_TX) {
        RFST = STROBE_FLUSH_TX;
        hal_anomaly_note(ANOMALY_UNDERFLOWS);
    }
    if (errors & ERROR_NO_LOCK) {
        RFST = STROBE_RX_ON;
        leave_receiver_as_asked();
    }
}
