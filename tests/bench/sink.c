/* The records a second that a sink's image carries from one tireless sender to a prompt PC. */
#include <string.h>

#include "common/host/hex.h"
#include "common/wire/serial.h"
#include "sim/cc2530/chip.h"

#define CYCLES_PER_US UINT64_C(32)
#define STEP_CYCLES (20 * CYCLES_PER_US)
#define FROM_CYCLE (2000000 * CYCLES_PER_US)
#define SECONDS 5
#define TURNAROUND_CYCLES                                                  \
    (352 * CYCLES_PER_US) /* from a receipt's end to the next upload's SFD \
                           */
#define RETRY_CYCLES (9000 * CYCLES_PER_US)

struct bench {
    uint8_t air[1 + RADIO_FRAME_MAX + 2], heard[1 + RADIO_FRAME_MAX + 2];
    uint32_t sequence;
    uint64_t send_at;
    struct serial_decoder decoder;
    uint32_t tickets;
    struct serial_header last;
};

/* One sample record, which is what most uploads hold. */
static void make_upload(struct bench *bench)
{
    const struct board board = BOARD_DEFAULT;
    const size_t size =
        offsetof(struct radio_upload, upload.records) + sizeof(struct record_sample);
    const struct radio_upload frame = {{RADIO_CONTROL, (uint8_t)bench->sequence, board.pan,
                                        ADDRESS_SINK, 1, RADIO_VERSION, RADIO_UPLOAD},
                                       {.node = 1,
                                        .boot = 1,
                                        .sequence = bench->sequence,
                                        .records = {sizeof(struct record_sample), RECORD_SAMPLE}}};
    uint16_t crc = 0;

    bench->air[0] = (uint8_t)(size + sizeof crc);
    memcpy(bench->air + 1, &frame, size);
    for (size_t i = 1; i <= size; i++)
        crc = chip_frame_crc(crc, bench->air[i]);
    bench->air[size + 1] = (uint8_t)crc;
    bench->air[size + 2] = (uint8_t)(crc >> 8);
}

static void tx_begin(void *context, uint64_t cycle, uint8_t channel)
{
    (void)context, (void)cycle, (void)channel;
}

static void tx_byte(void *context, uint8_t index, uint8_t value)
{
    ((struct bench *)context)->heard[index] = value;
}

static void tx_end(void *context, uint64_t cycle, bool whole)
{
    struct bench *bench = context;
    const struct radio_receipt *receipt = (const void *)(bench->heard + 1);

    if (!whole || receipt->header.type != RADIO_RECEIPT)
        return;
    bench->sequence += receipt->taken && receipt->sequence == bench->sequence;
    bench->send_at = cycle + TURNAROUND_CYCLES;
}

static uint8_t rx_byte(void *context, uint8_t index)
{
    return ((struct bench *)context)->air[index];
}

static bool rx_intact(void *context)
{
    return context;
}

static int8_t air_dbm(void *context, uint64_t cycle, uint8_t channel)
{
    (void)context, (void)cycle, (void)channel;
    return INT8_MIN;
}

static void uart_tx(void *context, uint64_t cycle, uint8_t byte)
{
    struct bench *bench = context;
    const struct serial_header *header = &bench->decoder.as.frame.header;

    (void)cycle;
    if (serial_decode(&bench->decoder, byte) == SERIAL_GOOD && header->type == SERIAL_UPLOAD &&
        header->sequence == bench->tickets) {
        bench->tickets++;
        bench->last = *header;
    }
}

/* As the daemon does under load, it acknowledges several uploads at a time. */
static void acknowledge(struct chip *chip, const struct bench *bench, uint64_t cycle)
{
    static uint8_t line[SERIAL_LINE_MAX];
    static size_t size;
    static size_t sent;
    static uint32_t acknowledged;
    static uint64_t byte_at;

    if (sent == size && bench->tickets - acknowledged >= 8) {
        struct serial_frame ack = {.header = bench->last, .body.ack.count = bench->tickets};

        ack.header.type = SERIAL_ACK;
        ack.header.sequence = 0;
        size = serial_encode(line, &ack, sizeof ack.body.ack);
        sent = byte_at = 0;
        acknowledged = bench->tickets;
    }
    if (sent < size && cycle >= byte_at) {
        chip_uart_rx(chip, line[sent++]);
        byte_at = cycle + chip_uart_byte_cycles(chip);
    }
}

int main(int argc, char **argv)
{
    static struct hex_image image;
    static struct bench bench = {.send_at = FROM_CYCLE};
    const struct board board = BOARD_DEFAULT;
    const struct chip_wiring wiring = {&bench,  tx_begin,  tx_byte, tx_end,
                                       rx_byte, rx_intact, air_dbm, .uart_tx = uart_tx};
    struct fault fault = {"give a sink's hex file"};
    bool ok = argc == 2 && hex_load(argv[1], &image, &fault);
    const bool usb = ok && strstr(argv[1], "-usb");
    struct chip *chip = chip_create(image.bytes, image.size,
                                    &(struct chip_config){.usb = usb, .usb_host = usb}, &wiring);

    for (uint64_t cycle = 0; ok && cycle < FROM_CYCLE + SECONDS * 1000000 * CYCLES_PER_US;
         cycle += STEP_CYCLES) {
        ok = chip_run(chip, cycle, &fault);
        acknowledge(chip, &bench, cycle);
        if (cycle < bench.send_at)
            continue;
        make_upload(&bench);
        chip_rx_sfd(chip, board.channel, -50);
        bench.send_at = cycle + RETRY_CYCLES;
    }
    chip_destroy(chip);
    if (ok)
        printf("emulated sink, %s: %u records a second\n", usb ? "USB" : "UART at 115200 baud",
               bench.tickets / SECONDS);
    else
        fprintf(stderr, "%s: %s\n", argv[0], fault.text);
    return !ok;
}
