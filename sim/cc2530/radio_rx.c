/* The demodulator, and the RX FIFO that it fills a byte at a time. */
#include <string.h>

#include "sim/cc2530/model.h"

#define SYNC_CYCLES (2 * RADIO_BYTE_CYCLES) /* two zero symbols and the SFD must be heard */
#define PAUSE_CYCLES (192 * CYCLES_PER_US)
#define CRC_OK 0x80
#define BEST_CORRELATION 110
#define WORST_CORRELATION 50

enum {
    FRMCTRL0_RX_MODE = 0x0C,
    FRMFILT0_ENABLE = 0x01,
    FSMCTRL_PAUSE = 0x01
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
    chip_pins_update(chip);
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
    rx->dbm = dbm;
    rx->accepted = !(REG(chip, FRMFILT0) & FRMFILT0_ENABLE);
    chip_radio_set_sfd(chip, true);
    chip_radio_enter(chip, RADIO_RX, RADIO_BYTE_CYCLES);
    return true;
}

static uint8_t status_byte(const struct chip *chip, uint8_t length)
{
    uint16_t crc = 0;

    for (int i = 1; i <= length; i++)
        crc = chip_frame_crc(crc, chip->is.rx.frame[i]);
    if (chip->wiring.rx_intact(chip->wiring.context) && crc == 0)
        return CRC_OK | BEST_CORRELATION;
    return WORST_CORRELATION;
}

/* With AUTOCRC, the signal strength and the verdict take the FCS's place. */
static uint8_t byte_to_store(const struct chip *chip, uint8_t index, uint8_t length)
{
    const struct chip_receiver *rx = &chip->is.rx;

    if (!(REG(chip, FRMCTRL0) & FRMCTRL0_AUTOCRC) || index == 0 || index + 1 < length)
        return rx->frame[index];
    return index < length ? (uint8_t)(rx->dbm + RSSI_OFFSET_DB) : status_byte(chip, length);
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
        chip_radio_flag(chip, RFIRQF0,
                        RF0_ACCEPTED | (REG(chip, SRCMATCH) & 1 ? RF0_MATCH_DONE : 0));
    }
    return verdict != FRAME_REJECTED;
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
    int cell = (rx->first + rx->count++) % CHIP_FIFO_SIZE;
    rx->fifo[cell] = byte_to_store(chip, index, length);
    rx->ends_frame[cell] = index == length;
    if (!rx->accepted && !passes_filter(chip)) {
        rx->count -= unfinished_bytes(rx);
        leave_frame(chip, RADIO_RX_REJECTED, (uint64_t)(length - index) * RADIO_BYTE_CYCLES);
    } else if (index == length) {
        rx->whole_frames++;
        announce_frame(chip);
        chip_radio_flag(chip, RFIRQF0, RF0_RX_DONE);
        leave_frame(chip, RADIO_RX_PAUSE, REG(chip, FSMCTRL) & FSMCTRL_PAUSE ? PAUSE_CYCLES : 0);
    } else {
        chip_schedule(chip, EVENT_RADIO, chip->now + RADIO_BYTE_CYCLES);
    }
    fifo_changed(chip);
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
    return rx->fifo[cell];
}

static uint8_t read_status(struct chip *chip, uint16_t address)
{
    return address == RXFIRST ? chip->is.rx.fifo[chip->is.rx.first] : chip->is.rx.count;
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
    {NAMED(FIFOPCTRL), 0x40, 0, NULL, write_threshold},
    {NAMED(FRMFILT0), 0x0D, 0, NULL, NULL},
    {NAMED(FRMFILT1), 0x78, 0, NULL, NULL},
    {NAMED(SRCMATCH), 0x07, 0, NULL, NULL},
    {NAMED(SRCSHORTEN0), 0, 0xFF, NULL, NULL},
    {NAMED(SRCSHORTEN1), 0, 0xFF, NULL, NULL},
    {NAMED(SRCSHORTEN2), 0, 0xFF, NULL, NULL},
    {NAMED(SRCEXTEN0), 0, 0xFF, NULL, NULL},
    {NAMED(SRCEXTEN1), 0, 0xFF, NULL, NULL},
    {NAMED(SRCEXTEN2), 0, 0xFF, NULL, NULL},
    {0},
};
