/* The TX FIFO, and the modulator that reads it a byte at a time. */
#include "sim/cc2530/model.h"

#define FRMCTRL1_IGNORE_UNDERFLOW 0x02

void chip_tx_append(struct chip *chip, uint16_t address, uint8_t value)
{
    struct chip_transmitter *tx = &chip->is.tx;

    (void)address;
    if (tx->count == CHIP_FIFO_SIZE)
        chip_radio_flag(chip, RFERRF, RFERR_TX_OVERFLOW);
    else
        tx->fifo[tx->count++] = value;
}

void chip_tx_flush(struct chip *chip)
{
    chip->is.tx.count = 0;
    chip->is.tx.needs_flush = false;
}

static bool end_frame(struct chip *chip, bool whole)
{
    struct chip_transmitter *tx = &chip->is.tx;

    if (whole)
        chip_radio_flag(chip, RFIRQF1, tx->acknowledging ? RF1_ACK_DONE : RF1_TX_DONE);
    else
        chip_radio_flag(chip, RFERRF, RFERR_TX_UNDERFLOW);
    if (!tx->acknowledging)
        tx->needs_flush = !whole;
    tx->acknowledging = false;
    chip->wiring.tx_end(chip->wiring.context, chip->now, whole);
    return false;
}

static void read_length(struct chip *chip, uint8_t first)
{
    struct chip_transmitter *tx = &chip->is.tx;

    tx->length = first & 0x7F;
    tx->crc = 0;
    if (tx->length < (REG(chip, FRMCTRL0) & FRMCTRL0_AUTOCRC ? 3 : 1))
        chip_stop(chip,
                  "the TX FIFO gives a frame length of %d, below the radio's least; count "
                  "the two FCS bytes",
                  tx->length);
}

bool chip_tx_next_byte(struct chip *chip)
{
    struct chip_transmitter *tx = &chip->is.tx;
    bool with_crc = tx->acknowledging || REG(chip, FRMCTRL0) & FRMCTRL0_AUTOCRC;
    uint8_t value;

    if (tx->sent > tx->length)
        return end_frame(chip, true);
    if (tx->sent > 0 && tx->sent + 2 > tx->length && with_crc) {
        value = (uint8_t)(tx->sent == tx->length ? tx->crc >> 8 : tx->crc);
    } else {
        if (!tx->acknowledging && (tx->sent >= tx->count || tx->needs_flush) &&
            !(REG(chip, FRMCTRL1) & FRMCTRL1_IGNORE_UNDERFLOW))
            return end_frame(chip, false);
        value = (tx->acknowledging ? tx->ack : tx->fifo)[tx->sent];
        if (tx->sent == 0)
            read_length(chip, value);
        else
            tx->crc = chip_frame_crc(tx->crc, value);
    }
    chip->wiring.tx_byte(chip->wiring.context, tx->sent++, value);
    return true;
}
