/* The demodulator, and the RX FIFO that it fills a byte at a time. */
#include <string.h>

#include "sim/cc2530/model.h"

#define SYNC_CYCLES (2 * RADIO_BYTE_CYCLES) /* two zero symbols and the SFD must be heard */
#define PAUSE_CYCLES (192 * CYCLES_PER_US)
#define BACKOFF_CYCLES (320 * CYCLES_PER_US)
#define HEADER_CYCLES (5 * RADIO_BYTE_CYCLES)
#define CRC_OK 0x80
#define BEST_CORRELATION 110
#define WORST_CORRELATION 50

enum {
    FRMCTRL0_RX_MODE = 0x0C,
    FRMCTRL0_AUTOACK = 0x20,
    FRMCTRL0_APPEND_MATCH = 0x80,
    FRMCTRL1_PENDING = 0x04,
    FRMFILT0_ENABLE = 0x01,
    SRCMATCH_ENABLE = 0x01,
    FSMCTRL_PAUSE = 0x01,
    FSMCTRL_SLOTTED_ACK = 0x02
};

bool chip_rx_fifo(const struct chip *chip)
{
    return chip->is.rx.count > 0 && !chip->is.rx.overflowed;
}

bool chip_rx_fifop(const struct chip *chip)
{
    const struct chip_receiver *rx = &chip->is.rx;

    return rx->above_threshold || rx->frame_waiting || rx->overflowed;
}

/* The bytes of the arriving frame that are still in the FIFO. */
static uint8_t unfinished_bytes(const struct chip_receiver *rx)
{
    return rx->arrived < rx->count ? rx->arrived : rx->count;
}

static void fifo_changed(struct chip *chip)
{
    struct chip_receiver *rx = &chip->is.rx;
    int valid = rx->count - (rx->accepted ? 0 : unfinished_bytes(rx));
    bool above = valid > (REG(chip, FIFOPCTRL) & 0x7F);

    if (above && !rx->above_threshold)
        chip_radio_flag(chip, RFIRQF0, RF0_FIFOP);
    rx->above_threshold = above;
    chip_radio_update_pins(chip);
}

static void announce_frame(struct chip *chip)
{
    chip->is.rx.frame_waiting = true;
    chip_radio_flag(chip, RFIRQF0, RF0_FIFOP);
}

void chip_rx_flush(struct chip *chip)
{
    memset(&chip->is.rx, 0, sizeof chip->is.rx);
}

bool chip_rx_sfd(struct chip *chip, uint8_t channel, int8_t dbm)
{
    const struct chip_radio *radio = &chip->is.radio;
    struct chip_receiver *rx = &chip->is.rx;

    if (radio->state != RADIO_SEARCH || chip->now < radio->entered_at + SYNC_CYCLES ||
        channel != radio->channel || REG(chip, FRMCTRL0) & FRMCTRL0_RX_MODE)
        return false;
    if (dbm > radio->peak_dbm)
        chip->is.radio.peak_dbm = dbm;
    rx->dbm = dbm;
    rx->sfd_at = chip->now;
    rx->ack = ACK_AUTOMATIC;
    rx->matching = false;
    rx->accepted = !(REG(chip, FRMFILT0) & FRMFILT0_ENABLE);
    chip_radio_set_sfd(chip, true);
    chip_radio_enter(chip, RADIO_RX, RADIO_BYTE_CYCLES);
    return true;
}

static bool is_intact(const struct chip *chip, uint8_t length)
{
    uint16_t crc = 0;

    for (int i = 1; i <= length; i++)
        crc = chip_frame_crc(crc, chip->is.rx.frame[i]);
    return chip->wiring.rx_intact(chip->wiring.context) && crc == 0;
}

/* With AUTOCRC, the signal strength and the verdict take the FCS's place. */
static uint8_t byte_to_store(const struct chip *chip, uint8_t index, uint8_t length, bool intact)
{
    const struct chip_receiver *rx = &chip->is.rx;

    if (!(REG(chip, FRMCTRL0) & FRMCTRL0_AUTOCRC) || index == 0 || index + 1 < length)
        return rx->frame[index];
    if (index < length)
        return (uint8_t)(rx->dbm + RSSI_OFFSET_DB);
    if (REG(chip, FRMCTRL0) & FRMCTRL0_APPEND_MATCH)
        return (intact ? CRC_OK : 0) | (REG(chip, SRCRESINDEX) & 0x7F);
    return intact ? CRC_OK | BEST_CORRELATION : WORST_CORRELATION;
}

static void leave_frame(struct chip *chip, enum chip_radio_state state, uint64_t cycles)
{
    chip->is.rx.arrived = 0;
    chip_radio_set_sfd(chip, false);
    if (cycles == 0)
        chip_radio_search(chip);
    else
        chip_radio_enter(chip, state, cycles);
}

static void overflow(struct chip *chip)
{
    if (!chip_rx_fifop(chip))
        chip_radio_flag(chip, RFIRQF0, RF0_FIFOP);
    chip->is.rx.overflowed = true;
    chip_radio_flag(chip, RFERRF, RFERR_RX_OVERFLOW);
    leave_frame(chip, RADIO_RX_OVERFLOW, 0);
}

static bool passes_filter(struct chip *chip)
{
    struct chip_receiver *rx = &chip->is.rx;
    enum chip_verdict verdict = chip_frame_filter(chip, rx->frame, rx->arrived);

    if (verdict == FRAME_ACCEPTED) {
        rx->accepted = true;
        rx->matching = REG(chip, SRCMATCH) & SRCMATCH_ENABLE;
        chip_radio_flag(chip, RFIRQF0, RF0_ACCEPTED);
    }
    return verdict != FRAME_REJECTED;
}

static bool is_to_be_acknowledged(const struct chip *chip)
{
    const struct chip_receiver *rx = &chip->is.rx;

    if (rx->ack != ACK_AUTOMATIC)
        return rx->ack != ACK_NONE;
    return REG(chip, FRMCTRL0) & FRMCTRL0_AUTOACK && REG(chip, FRMFILT0) & FRMFILT0_ENABLE &&
           chip_frame_wants_ack(chip, rx->frame);
}

/* A slotted one starts a whole number of backoff periods after the frame did. */
static void acknowledge(struct chip *chip)
{
    const struct chip_receiver *rx = &chip->is.rx;
    uint64_t since_start = chip->now + PAUSE_CYCLES + HEADER_CYCLES - rx->sfd_at;
    uint64_t to_slot = (BACKOFF_CYCLES - since_start % BACKOFF_CYCLES) % BACKOFF_CYCLES;
    bool matched = rx->ack == ACK_AUTOMATIC && REG(chip, SRCMATCH) & SRCMATCH_ENABLE &&
                   REG(chip, SRCRESINDEX) & SRCRESINDEX_PENDING;
    bool pending = matched || rx->ack == ACK_PENDING || REG(chip, FRMCTRL1) & FRMCTRL1_PENDING;
    const uint8_t ack[] = {5, pending ? 0x12 : 0x02, 0, rx->frame[3]};

    memcpy(chip->is.tx.ack, ack, sizeof ack);
    chip->is.rx.arrived = 0;
    chip_radio_set_sfd(chip, false);
    chip_radio_acknowledge(chip, REG(chip, FSMCTRL) & FSMCTRL_SLOTTED_ACK ? to_slot : 0);
}

static void end_frame(struct chip *chip, bool intact)
{
    chip->is.rx.whole_frames++;
    announce_frame(chip);
    chip_radio_flag(chip, RFIRQF0, RF0_RX_DONE);
    if (intact && is_to_be_acknowledged(chip))
        acknowledge(chip);
    else
        leave_frame(chip, RADIO_RX_PAUSE, REG(chip, FSMCTRL) & FSMCTRL_PAUSE ? PAUSE_CYCLES : 0);
}

void chip_rx_next_byte(struct chip *chip)
{
    struct chip_receiver *rx = &chip->is.rx;
    uint8_t index = rx->arrived++;

    rx->frame[index] = chip->wiring.rx_byte(chip->wiring.context, index);
    if (rx->count == CHIP_FIFO_SIZE) {
        overflow(chip);
        return;
    }

    uint8_t length = rx->frame[0] & 0x7F;
    bool intact = index == length && is_intact(chip, length);
    int cell = (rx->first + rx->count++) % CHIP_FIFO_SIZE;
    rx->fifo[cell] = byte_to_store(chip, index, length, intact);
    rx->ends_frame[cell] = index == length;
    if (!rx->accepted && !passes_filter(chip)) {
        rx->count -= unfinished_bytes(rx);
        leave_frame(chip, RADIO_RX_REJECTED, (uint64_t)(length - index) * RADIO_BYTE_CYCLES);
    } else if (index == length) {
        end_frame(chip, intact);
    } else {
        rx->matching = rx->matching && !chip_frame_match_source(chip, rx->frame, rx->arrived);
        chip_schedule(chip, EVENT_RADIO, chip->now + RADIO_BYTE_CYCLES);
    }
    fifo_changed(chip);
    if (rx->count == 1)
        chip_dma_trigger(chip, TRIGGER_RADIO);
}

static uint8_t read_fifo(struct chip *chip, uint16_t address)
{
    struct chip_receiver *rx = &chip->is.rx;
    uint8_t cell = rx->first;

    (void)address;
    if (rx->count == 0) {
        chip_radio_flag(chip, RFERRF, RFERR_RX_UNDERFLOW);
        return 0;
    }
    rx->first = (cell + 1U) % CHIP_FIFO_SIZE;
    rx->count--;
    rx->frame_waiting = false;
    if (rx->ends_frame[cell] && --rx->whole_frames > 0)
        announce_frame(chip);
    fifo_changed(chip);
    if (rx->count > 0)
        chip_dma_trigger(chip, TRIGGER_RADIO);
    return rx->fifo[cell];
}

static uint8_t read_status(struct chip *chip, uint16_t address)
{
    const struct chip_receiver *rx = &chip->is.rx;

    switch (address) {
    case RXFIRST:
        return rx->fifo[rx->first];
    case RXFIRST_PTR:
        return rx->first;
    case RXLAST_PTR:
        return (rx->first + rx->count) & (CHIP_FIFO_SIZE - 1);
    case RXP1_PTR:
        return (rx->first + rx->count - unfinished_bytes(rx)) & (CHIP_FIFO_SIZE - 1);
    default:
        return rx->count;
    }
}

/* An extended address takes the room of two short ones, and both bits read alike. */
static void write_extended_enables(struct chip *chip, uint16_t address, uint8_t value)
{
    REG(chip, address) = (uint8_t)((value & 0x55) * 3);
}

static void write_threshold(struct chip *chip, uint16_t address, uint8_t value)
{
    REG(chip, address) = value & 0x7F;
    fifo_changed(chip);
}

const struct chip_register chip_rx_registers[] = {
    {NAMED(RFD), 0, 0, read_fifo, chip_tx_append},
    {NAMED(RXFIRST), 0, 0, read_status, chip_write_ignored},
    {NAMED(RXFIFOCNT), 0, 0, read_status, chip_write_ignored},
    {RANGE(RXFIRST_PTR, 3), 0, 0, read_status, chip_write_ignored},
    {NAMED(FIFOPCTRL), 0x40, 0, NULL, write_threshold},
    {NAMED(FRMFILT0), 0x0D, 0, NULL, NULL},
    {NAMED(FRMFILT1), 0x78, 0, NULL, NULL},
    {NAMED(SRCMATCH), 0x07, 0, NULL, NULL},
    {RANGE(SRCSHORTEN0, 3), 0, 0, NULL, NULL},
    {RANGE(SRCEXTEN0, 3), 0, 0, NULL, write_extended_enables},
    {0},
};
