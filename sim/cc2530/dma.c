/* The DMA controller. Its transfers take no time. */
#include "sim/cc2530/model.h"

#define ARM_CLOCKS 9
#define DMAARM_ABORT 0x80
#define LENGTH_MAX 0x1FFF
#define TRANSFERS_AT_ONCE_MAX 100000 /* more, and channels must be triggering each other */

/* A descriptor's fields, by offset. */
enum {
    SOURCE = 0,
    DESTINATION = 2,
    LENGTH = 4,
    MODE = 6,
    OPTIONS = 7
};
enum {
    MODE_TRIGGER = 0x1F,
    MODE_BLOCK = 0x20,
    MODE_REPEAT = 0x40,
    MODE_WORDS = 0x80
};
enum {
    OPTION_SEVEN_BITS = 0x04,
    OPTION_INTERRUPT = 0x08
};

static int field(const struct chip_dma_channel *channel, int offset)
{
    return channel->descriptor[offset] << 8 | channel->descriptor[offset + 1];
}

/* With VLEN, the first byte or word moved gives the length. */
static uint16_t length_of(const struct chip_dma_channel *channel, int first)
{
    static const int extra[] = {[1] = 1, [2] = 0, [3] = 2, [4] = 3};
    int vlen = channel->descriptor[LENGTH] >> 5;
    int most = field(channel, LENGTH) & LENGTH_MAX;

    if (vlen == 0 || vlen > 4)
        return (uint16_t)most;
    if (!(channel->descriptor[MODE] & MODE_WORDS) &&
        channel->descriptor[OPTIONS] & OPTION_SEVEN_BITS)
        first &= 0x7F;
    first = (first & LENGTH_MAX) + extra[vlen];
    return (uint16_t)(first < most ? first : most);
}

static void move_one(struct chip *chip, struct chip_dma_channel *channel)
{
    static const int steps[] = {0, 1, 2, -1};
    int size = channel->descriptor[MODE] & MODE_WORDS ? 2 : 1;
    int options = channel->descriptor[OPTIONS];
    int from = field(channel, SOURCE) + channel->done * size * steps[options >> 6];
    int to = field(channel, DESTINATION) + channel->done * size * steps[options >> 4 & 3];
    int moved = 0;

    for (int i = 0; i < size; i++) {
        uint8_t byte = chip_xdata_read(chip, (uint16_t)(from + i));

        chip_xdata_write(chip, (uint16_t)(to + i), byte);
        moved |= byte << 8 * i;
    }
    if (channel->done++ == 0)
        channel->length = length_of(channel, moved);
}

/* A trigger that comes while a channel is still loading its descriptor is lost. */
static uint8_t channels_on(const struct chip *chip, int trigger, uint64_t ready_by)
{
    unsigned channels = 0;

    for (int number = 0; REG(chip, DMAARM) >> number; number++) {
        const struct chip_dma_channel *channel = &chip->is.dma[number];

        if (channel->ready_at <= ready_by && (channel->descriptor[MODE] & MODE_TRIGGER) == trigger)
            channels |= 1U << number;
    }
    return (uint8_t)(channels & REG(chip, DMAARM));
}

static void transfer(struct chip *chip, int number)
{
    struct chip_dma_channel *channel = &chip->is.dma[number];
    uint8_t mode = channel->descriptor[MODE];
    uint8_t bit = (uint8_t)(1 << number);

    do
        move_one(chip, channel);
    while (mode & MODE_BLOCK && channel->done < channel->length && !chip->failed);
    if (channel->done < channel->length)
        return;
    channel->done = 0;
    if (!(mode & MODE_REPEAT))
        REG(chip, DMAARM) &= (uint8_t)~bit;
    chip_set_flags(chip, DMAIRQ, bit);
    if (channel->descriptor[OPTIONS] & OPTION_INTERRUPT)
        chip_interrupt_request(chip, IRQ_DMA);
    chip->is.dma_triggered |= (uint8_t)(channels_on(chip, TRIGGER_PREVIOUS, chip->now) &
                                        1 << (number + 1) % CHIP_DMA_CHANNELS);
}

/* What a transfer triggers waits for that transfer's end. */
static void serve(struct chip *chip, uint8_t channels)
{
    struct chip_parts *is = &chip->is;

    is->dma_triggered |= channels;
    if (is->dma_moving)
        return;
    is->dma_moving = true;
    for (int count = 0; (is->dma_triggered &= REG(chip, DMAARM)) && !chip->failed; count++) {
        int number = __builtin_ctz(is->dma_triggered);

        is->dma_triggered &= (uint8_t) ~(1 << number);
        transfer(chip, number);
        if (count == TRANSFERS_AT_ONCE_MAX)
            chip_stop(chip, "DMA transfers start each other without end; check the descriptors");
    }
    is->dma_moving = false;
}

bool chip_dma_awaits(const struct chip *chip, int trigger)
{
    return channels_on(chip, trigger, CHIP_NEVER);
}

void chip_dma_trigger(struct chip *chip, int trigger)
{
    if (REG(chip, DMAARM) && chip_is_awake(chip))
        serve(chip, channels_on(chip, trigger, chip->now));
}

/* A request waits for its channel to be armed. */
static void write_request(struct chip *chip, uint16_t address, uint8_t value)
{
    uint8_t requests = (REG(chip, address) | value) & 0x1F;

    REG(chip, address) = requests & (uint8_t)~REG(chip, DMAARM);
    serve(chip, requests & REG(chip, DMAARM));
}

static void arm(struct chip *chip, int number, uint64_t ready_at)
{
    struct chip_dma_channel *channel = &chip->is.dma[number];
    int address = number == 0 ? REG(chip, DMA0CFGH) << 8 | REG(chip, DMA0CFGL)
                              : (REG(chip, DMA1CFGH) << 8 | REG(chip, DMA1CFGL)) + 8 * (number - 1);

    *channel = (struct chip_dma_channel){.ready_at = ready_at};
    for (int i = 0; i < 8; i++)
        channel->descriptor[i] = chip_xdata_read(chip, (uint16_t)(address + i));

    int source = channel->descriptor[MODE] & MODE_TRIGGER;
    if (source > TRIGGER_RADIO && source != TRIGGER_AES_IN && source != TRIGGER_AES_OUT)
        chip_stop(chip,
                  "DMA channel %d has trigger %d, which is not modelled; see docs/emulator.md",
                  number, source);
    if ((field(channel, LENGTH) & LENGTH_MAX) == 0)
        chip_stop(chip, "DMA channel %d has a length of 0; write the descriptor high byte first",
                  number);
    REG(chip, DMAARM) |= (uint8_t)(1 << number);
}

/* The timers plan an event for a trigger only while a channel awaits it. */
static void update_timers(struct chip *chip)
{
    chip_timer2_update(chip);
    chip_timers_update(chip);
}

static void write_arm(struct chip *chip, uint16_t address, uint8_t value)
{
    uint64_t ready_at = chip->now;

    if (value & DMAARM_ABORT) {
        REG(chip, address) &= (uint8_t)~value;
        return;
    }
    update_timers(chip);
    for (int turn = 1; turn <= CHIP_DMA_CHANNELS; turn++) {
        int number = turn % CHIP_DMA_CHANNELS;

        if ((value & ~REG(chip, address)) >> number & 1) {
            ready_at += (uint64_t)ARM_CLOCKS << chip->is.clocks.shift;
            arm(chip, number, ready_at);
        }
    }
    update_timers(chip);
    write_request(chip, DMAREQ, 0);
}

const struct chip_register chip_dma_registers[] = {
    {NAMED(DMAARM), 0, 0, NULL, write_arm},
    {NAMED(DMAREQ), 0, 0, NULL, write_request},
    {NAMED(DMAIRQ), 0, 0, NULL, chip_write_clears},
    {NAMED(DMA0CFGL), 0, 0, NULL, NULL},
    {NAMED(DMA0CFGH), 0, 0, NULL, NULL},
    {NAMED(DMA1CFGL), 0, 0, NULL, NULL},
    {NAMED(DMA1CFGH), 0, 0, NULL, NULL},
    {0},
};
