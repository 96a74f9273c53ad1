/* The DMA controller, for fixed lengths, started by software or by the flash controller. */
#include "sim/cc2530/model.h"

#define ARM_CLOCKS 9
#define DMAARM_ABORT 0x80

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
    OPTION_INTERRUPT = 0x08,
    TRIGGER_NONE = 0,
    TRIGGER_FLASH = 18
};

static int field(const struct chip_dma_channel *channel, int offset)
{
    return channel->descriptor[offset] << 8 | channel->descriptor[offset + 1];
}

static void move_one(struct chip *chip, struct chip_dma_channel *channel)
{
    static const int steps[] = {0, 1, 2, -1};
    int size = channel->descriptor[MODE] & MODE_WORDS ? 2 : 1;
    int options = channel->descriptor[OPTIONS];
    int from = field(channel, SOURCE) + channel->done * size * steps[options >> 6];
    int to = field(channel, DESTINATION) + channel->done * size * steps[options >> 4 & 3];

    channel->done++;
    for (int i = 0; i < size; i++)
        chip_xdata_write(chip, (uint16_t)(to + i), chip_xdata_read(chip, (uint16_t)(from + i)));
}

static void trigger(struct chip *chip, int number)
{
    struct chip_dma_channel *channel = &chip->is.dma[number];
    uint8_t mode = channel->descriptor[MODE];
    uint8_t bit = (uint8_t)(1 << number);

    if (chip->is.dma_moving)
        chip_stop(chip, "one DMA transfer starts another, which is not modelled; check the "
                        "descriptor's destination");
    if (chip->failed)
        return;
    chip->is.dma_moving = true;
    do
        move_one(chip, channel);
    while (mode & MODE_BLOCK && channel->done < field(channel, LENGTH) && !chip->failed);
    chip->is.dma_moving = false;
    if (channel->done < field(channel, LENGTH))
        return;
    channel->done = 0;
    if (!(mode & MODE_REPEAT))
        REG(chip, DMAARM) &= (uint8_t)~bit;
    chip_set_flags(chip, DMAIRQ, bit);
    if (channel->descriptor[OPTIONS] & OPTION_INTERRUPT)
        chip_interrupt_request(chip, IRQ_DMA);
}

/* A trigger that comes while a channel is still loading its descriptor is lost. */
void chip_dma_flash_trigger(struct chip *chip)
{
    for (int number = 0; number < CHIP_DMA_CHANNELS; number++) {
        const struct chip_dma_channel *channel = &chip->is.dma[number];

        if (REG(chip, DMAARM) >> number & 1 && chip->now >= channel->ready_at &&
            (channel->descriptor[MODE] & MODE_TRIGGER) == TRIGGER_FLASH)
            trigger(chip, number);
    }
}

/* A request waits for its channel to be armed. */
static void write_request(struct chip *chip, uint16_t address, uint8_t value)
{
    REG(chip, address) |= value & 0x1F;
    for (int number = 0; number < CHIP_DMA_CHANNELS; number++) {
        if ((REG(chip, address) & REG(chip, DMAARM)) >> number & 1) {
            REG(chip, address) &= (uint8_t) ~(1 << number);
            trigger(chip, number);
        }
    }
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
    if (source != TRIGGER_NONE && source != TRIGGER_FLASH)
        chip_stop(chip, "DMA channel %d has trigger %d, which is not modelled; use 0 or 18", number,
                  source);
    if (field(channel, LENGTH) == 0 || field(channel, LENGTH) > 0x1FFF)
        chip_stop(chip,
                  "DMA channel %d has a variable or zero length, which is not modelled; "
                  "write the descriptor high byte first, with VLEN 0",
                  number);
    REG(chip, DMAARM) |= (uint8_t)(1 << number);
}

static void write_arm(struct chip *chip, uint16_t address, uint8_t value)
{
    uint64_t ready_at = chip->now;

    if (value & DMAARM_ABORT) {
        REG(chip, address) &= (uint8_t)~value;
        return;
    }
    for (int turn = 1; turn <= CHIP_DMA_CHANNELS; turn++) {
        int number = turn % CHIP_DMA_CHANNELS;

        if ((value & ~REG(chip, address)) >> number & 1) {
            ready_at += (uint64_t)ARM_CLOCKS << chip->is.clocks.shift;
            arm(chip, number, ready_at);
        }
    }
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
