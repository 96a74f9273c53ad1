/* The AES coprocessor: its modes and its byte-wide ports around nettle's block cipher. */
#include <nettle/aes.h>
#include <nettle/memxor.h>
#include <string.h>

#include "sim/cc2530/model.h"

#define WORK_CLOCKS 64 /* TI publishes no figure */
#define WORD_SIZE 4

enum {
    ENCCS_START = 0x01,
    ENCCS_READY = 0x08
};
enum mode {
    CBC,
    CFB,
    OFB,
    CTR,
    ECB,
    CBC_MAC
};
enum command {
    ENCRYPT,
    DECRYPT,
    LOAD_KEY,
    LOAD_IV
};

static enum mode mode_of(const struct chip *chip)
{
    return REG(chip, ENCCS) >> 4 & 7;
}

static enum command command_of(const struct chip *chip)
{
    return REG(chip, ENCCS) >> 1 & 3;
}

/* The stream modes take and give a block as four words. */
static uint8_t portion_size(const struct chip *chip)
{
    bool stream = mode_of(chip) >= CFB && mode_of(chip) <= CTR && command_of(chip) <= DECRYPT;

    return stream ? WORD_SIZE : AES_BLOCK_SIZE;
}

static void run_cipher(const struct chip_aes *aes, enum command command, uint8_t *block)
{
    struct aes128_ctx context;

    if (command == ENCRYPT) {
        aes128_set_encrypt_key(&context, aes->key);
        aes128_encrypt(&context, AES_BLOCK_SIZE, block, block);
    } else {
        aes128_set_decrypt_key(&context, aes->key);
        aes128_decrypt(&context, AES_BLOCK_SIZE, block, block);
    }
}

static void work_on_block(struct chip_aes *aes, enum mode mode, enum command command)
{
    memcpy(aes->output, aes->input, AES_BLOCK_SIZE);
    if (mode == ECB) {
        run_cipher(aes, command, aes->output);
    } else if (command == ENCRYPT || mode == CBC_MAC) {
        memxor(aes->output, aes->iv, AES_BLOCK_SIZE);
        run_cipher(aes, ENCRYPT, aes->output);
        memcpy(aes->iv, aes->output, AES_BLOCK_SIZE);
    } else {
        run_cipher(aes, DECRYPT, aes->output);
        memxor(aes->output, aes->iv, AES_BLOCK_SIZE);
        memcpy(aes->iv, aes->input, AES_BLOCK_SIZE);
    }
}

static void work_on_word(struct chip_aes *aes, enum mode mode, enum command command)
{
    uint8_t stream[AES_BLOCK_SIZE];

    memcpy(stream, aes->iv, sizeof stream);
    run_cipher(aes, ENCRYPT, stream);
    memxor3(aes->output, aes->input, stream, aes->taken);
    if (aes->taken < AES_BLOCK_SIZE)
        return;
    if (mode == OFB)
        memcpy(aes->iv, stream, sizeof stream);
    else if (mode == CFB)
        memcpy(aes->iv, command == ENCRYPT ? aes->output : aes->input, AES_BLOCK_SIZE);
    else
        for (int i = AES_BLOCK_SIZE; i-- > AES_BLOCK_SIZE - WORD_SIZE && ++aes->iv[i] == 0;)
            continue;
}

static void finish(struct chip *chip)
{
    chip->is.aes.state = AES_READY;
    chip_interrupt_request(chip, IRQ_AES);
}

void chip_aes_event(struct chip *chip)
{
    struct chip_aes *aes = &chip->is.aes;
    enum command command = command_of(chip);

    if (command >= LOAD_KEY)
        memcpy(command == LOAD_KEY ? aes->key : aes->iv, aes->input, AES_BLOCK_SIZE);
    else if (portion_size(chip) == WORD_SIZE)
        work_on_word(aes, mode_of(chip), command);
    else
        work_on_block(aes, mode_of(chip), command);
    if (command >= LOAD_KEY || mode_of(chip) == CBC_MAC) {
        finish(chip);
    } else {
        aes->state = AES_GIVING;
        chip_dma_trigger(chip, TRIGGER_AES_OUT);
    }
}

static void write_input(struct chip *chip, uint16_t address, uint8_t value)
{
    struct chip_aes *aes = &chip->is.aes;

    if (aes->state != AES_TAKING) {
        chip_stop(chip,
                  "write to ENCDI (0x%02X) while AES takes no input; start each block in "
                  "ENCCS, and read its output first",
                  address);
        return;
    }
    aes->input[aes->taken++] = value;
    if (aes->taken % portion_size(chip) != 0) {
        chip_dma_trigger(chip, TRIGGER_AES_IN);
        return;
    }
    aes->state = AES_WORKING;
    chip_schedule(chip, EVENT_AES, chip->now + ((uint64_t)WORK_CLOCKS << chip->is.clocks.shift));
}

static uint8_t read_output(struct chip *chip, uint16_t address)
{
    struct chip_aes *aes = &chip->is.aes;

    if (aes->state != AES_GIVING) {
        chip_stop(chip,
                  "read of ENCDO (0x%02X) while AES has no output; wait 128 clocks after the "
                  "last byte of input",
                  address);
        return 0;
    }

    uint8_t value = aes->output[aes->given++];
    if (aes->given < aes->taken) {
        chip_dma_trigger(chip, TRIGGER_AES_OUT);
    } else if (aes->given < AES_BLOCK_SIZE) {
        aes->state = AES_TAKING;
        chip_dma_trigger(chip, TRIGGER_AES_IN);
    } else {
        finish(chip);
    }
    return value;
}

static uint8_t read_control(struct chip *chip, uint16_t address)
{
    return REG(chip, address) | (chip->is.aes.state == AES_READY ? ENCCS_READY : 0);
}

static void write_control(struct chip *chip, uint16_t address, uint8_t value)
{
    struct chip_aes *aes = &chip->is.aes;

    REG(chip, address) = value & 0x76;
    if (!(value & ENCCS_START))
        return;
    if (mode_of(chip) > CBC_MAC)
        chip_stop(chip, "ENCCS (0x%02X) = 0x%02X selects a reserved mode", address, value);
    if (aes->state != AES_READY && command_of(chip) < LOAD_KEY)
        chip_stop(chip, "ENCCS (0x%02X) starts a block while AES is busy; wait for RDY", address);
    aes->state = AES_TAKING;
    aes->taken = aes->given = 0;
    chip_schedule(chip, EVENT_AES, CHIP_NEVER);
    chip_dma_trigger(chip, TRIGGER_AES_IN);
}

void chip_aes_reset(struct chip *chip)
{
    chip->is.aes = (struct chip_aes){0};
    REG(chip, ENCCS) = 0;
}

const struct chip_register chip_aes_registers[] = {
    {NAMED(ENCCS), 0, 0, read_control, write_control},
    {NAMED(ENCDI), 0, 0, NULL, write_input},
    {NAMED(ENCDO), 0, 0, read_output, chip_write_ignored},
    {0},
};
