/* Each defect stands between the CPU and a register, or between the chip and its wiring. */
#include "tests/support/defects.h"

#include "sim/cc2530/model.h"

#define CAPTURE_SELECTED 0x11
#define COUNT_SELECTED 0x00
#define LENGTH_LEAST 9
#define FETCH_AHEAD 4
#define AMPLIFIED_NOISE_DBM (-82)

/* Indexes of chip_timer2's `values`. */
enum {
    LOW,
    OVERFLOWS
};
enum {
    COUNT,
    CAPTURE,
    PERIOD
};

static enum defect active;
static struct rng rng;
static const struct chip_register *sound[CHIP_REGISTERS];
static struct chip_wiring sound_wiring;
static struct chip *latest;

static uint8_t read_sound(struct chip *chip, uint16_t address)
{
    const struct chip_register *r = sound[address % CHIP_REGISTERS];

    return r->read ? r->read(chip, address) : REG(chip, address);
}

static void write_sound(struct chip *chip, uint16_t address, uint8_t value)
{
    sound[address % CHIP_REGISTERS]->write(chip, address, value);
}

static void intercept(struct chip *chip, uint16_t address,
                      uint8_t (*read)(struct chip *chip, uint16_t address),
                      void (*write)(struct chip *chip, uint16_t address, uint8_t value))
{
    static struct chip_register defective[CHIP_REGISTERS];
    const size_t at = address % CHIP_REGISTERS;

    sound[at] = chip->map[at];
    defective[at] = *sound[at];
    defective[at].read = read ? read : sound[at]->read;
    defective[at].write = write ? write : sound[at]->write;
    chip->map[at] = &defective[at];
}

static uint8_t read_overflows(struct chip *chip, uint16_t address)
{
    const struct chip_timer2 *timer = &chip->is.timer2;
    const bool live = active == DEFECT_COUNT_CARRIES_LATE;
    const bool early = active == DEFECT_CAPTURE_CARRIES_EARLY;
    const uint8_t low = (uint8_t)(live ? timer->latched[LOW] : timer->values[LOW][CAPTURE]);
    const uint32_t high = live ? timer->latched[OVERFLOWS] : timer->values[OVERFLOWS][CAPTURE];

    if (REG(chip, T2MSEL) != (live ? COUNT_SELECTED : CAPTURE_SELECTED) ||
        low != (early ? 0xFF : 0x00))
        return read_sound(chip, address);
    return (uint8_t)((early ? high + 1 : high - 1) >> 8 * (address - T2MOVF0));
}

static void append_unless_fetched(struct chip *chip, uint16_t address, uint8_t value)
{
    if (chip->is.radio.state != RADIO_TX || chip->is.tx.count >= chip->is.tx.sent + FETCH_AHEAD)
        write_sound(chip, address, value);
}

static void strobe_regardless(struct chip *chip, uint16_t address, uint8_t value)
{
    write_sound(chip, address, value);
    if (value == 0xEA && !chip->is.radio.sampled_cca)
        write_sound(chip, address, 0xE9);
}

static uint8_t hide_overflow(struct chip *chip, uint16_t address)
{
    return read_sound(chip, address) & (uint8_t)~RFERR_RX_OVERFLOW;
}

static uint8_t misread(struct chip *chip, uint16_t address)
{
    return rng_next(&rng) % 100 ? read_sound(chip, address) : rng_next(&rng) & 0x7F;
}

static void deafen(struct chip *chip, uint16_t address, uint8_t value)
{
    if (value & 3 && chip->is.radio.state == RADIO_RX)
        chip->is.rx.frame[1] ^= 0x20;
    write_sound(chip, address, value);
}

static uint8_t repeat_bits(struct chip *chip, uint16_t address)
{
    if (rng_next(&rng) % 4 == 0)
        REG(chip, address) = read_sound(chip, address);
    return REG(chip, address);
}

static uint8_t read_hot(struct chip *chip, uint16_t address)
{
    return (uint8_t)(read_sound(chip, address) + 12);
}

static uint8_t read_too_soon(struct chip *chip, uint16_t address)
{
    const uint8_t byte = read_sound(chip, address);

    return chip->is.aes.given == 1 ? 0 : byte;
}

static uint8_t read_small(struct chip *chip, uint16_t address)
{
    return (read_sound(chip, address) & 0x8F) | 0x10;
}

static uint8_t receive_carelessly(void *context, uint8_t index)
{
    struct chip_receiver *rx = &latest->is.rx;
    const uint8_t byte = sound_wiring.rx_byte(context, index);

    if (active == DEFECT_PASSES_RUNTS && index == 0 && byte < LENGTH_LEAST)
        rx->accepted = true;
    if (active == DEFECT_LEAVES_A_BYTE && !rx->accepted && rx->count < CHIP_FIFO_SIZE - 1) {
        rx->frame[index] = byte;
        if (chip_frame_filter(latest, rx->frame, index + 1U) == FRAME_REJECTED)
            rx->count++;
    }
    return byte;
}

static int8_t add_noise(void *context, uint64_t cycle, uint8_t channel)
{
    const int8_t dbm = sound_wiring.air_dbm(context, cycle, channel);

    return (int8_t)(dbm > AMPLIFIED_NOISE_DBM ? dbm : AMPLIFIED_NOISE_DBM);
}

static uint64_t shake_edge(void *context, uint64_t number)
{
    struct rng own = rng_seeded(1, number);

    return sound_wiring.watch_edge(context, number) + rng_next(&own) % 32 - 16;
}

static void gain_on_starting(struct chip *chip, uint16_t address, uint8_t value)
{
    uint32_t *low = &chip->is.timer2.values[LOW][COUNT];

    if (value & 1 && !chip->is.timer2.running) {
        chip->is.timer2.values[OVERFLOWS][COUNT] += (*low + 16) >> 8;
        *low = (*low + 16) & 0xFF;
    }
    write_sound(chip, address, value);
}

void defect_inject(struct chip *chip, enum defect defect)
{
    active = defect;
    latest = chip;
    rng = rng_seeded(1, 0);
    sound_wiring = chip->wiring;
    switch (defect) {
    case DEFECT_CAPTURE_CARRIES_EARLY:
    case DEFECT_CAPTURE_CARRIES_LATE:
    case DEFECT_COUNT_CARRIES_LATE:
        for (int address = T2MOVF0; address <= T2MOVF2; address++)
            intercept(chip, (uint16_t)address, read_overflows, NULL);
        break;
    case DEFECT_PERIOD_ONE_LONGER:
        chip->is.timer2.values[LOW][PERIOD]++;
        break;
    case DEFECT_WRAP_ONE_SHORT:
        chip->is.timer2.values[OVERFLOWS][PERIOD] = 0xFFFFFF;
        break;
    case DEFECT_FETCHES_AHEAD:
        intercept(chip, RFD, NULL, append_unless_fetched);
        break;
    case DEFECT_UNDERFLOW_IGNORED:
        REG(chip, FRMCTRL1) |= 0x02;
        break;
    case DEFECT_CCA_IGNORED:
        intercept(chip, RFST, NULL, strobe_regardless);
        break;
    case DEFECT_PASSES_RUNTS:
    case DEFECT_LEAVES_A_BYTE:
        chip->wiring.rx_byte = receive_carelessly;
        break;
    case DEFECT_OVERFLOW_UNFLAGGED:
        intercept(chip, RFERRF, hide_overflow, NULL);
        chip->plain_read[RFERRF] = false;
        break;
    case DEFECT_MISREADS_FIFO:
        intercept(chip, RXFIRST, misread, NULL);
        intercept(chip, RXFIFOCNT, misread, NULL);
        break;
    case DEFECT_NOISY:
        chip->wiring.air_dbm = add_noise;
        break;
    case DEFECT_FLASH_DEAFENS:
        intercept(chip, FCTL, NULL, deafen);
        break;
    case DEFECT_RANDOM_BITS_SLOW:
        intercept(chip, RFRND, repeat_bits, NULL);
        break;
    case DEFECT_SENSOR_READS_HOT:
        intercept(chip, ADCH, read_hot, NULL);
        break;
    case DEFECT_EDGES_JITTER:
        chip->wiring.watch_edge = shake_edge;
        break;
    case DEFECT_SLEEP_GAINS:
        intercept(chip, T2CTRL, NULL, gain_on_starting);
        break;
    case DEFECT_AES_SLOW:
        intercept(chip, ENCDO, read_too_soon, NULL);
        break;
    case DEFECT_SMALL_FLASH:
        intercept(chip, CHIPINFO0, read_small, NULL);
        break;
    }
}
