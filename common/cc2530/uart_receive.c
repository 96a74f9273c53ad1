/*
 * Receiving on USART0, by DMA channel 1: at 2,000,000 baud a byte lasts 160 cycles, which is less
 * than interrupts can promise. Only a program that reads the port links this file and its RAM.
 */
#include "common/cc2530/chip.h"

#define RING_SIZE 128 /* a power of two; 11 ms at 115,200 baud */
#define U0DBUF_ADDRESS 0x70C1
#define DMA_WORDS_ON_RECEIVE 0xCE /* repeated, a word at each trigger 14 */
#define DMA_STEP_DESTINATION 0x12 /* at high priority */
#define DMA_CHANNEL_1 0x02
#define DMA_ABORT 0x80

/* A channel's position cannot be read. It moves words, so U0BAUD lands beside each new byte. */
struct cell {
    uint8_t byte;
    uint8_t mark;
};

static volatile XDATA struct cell ring[RING_SIZE];
static XDATA uint8_t ring_out;

static void start(void)
{
    static XDATA uint8_t descriptor[8];

    DMAARM = DMA_ABORT | DMA_CHANNEL_1;
    for (uint8_t i = 0; i < RING_SIZE; i++)
        ring[i].mark = (uint8_t)~U0BAUD;
    ring_out = 0;
    descriptor[0] = U0DBUF_ADDRESS >> 8;
    descriptor[1] = (uint8_t)U0DBUF_ADDRESS;
    descriptor[2] = (uint8_t)((uint16_t)ring >> 8);
    descriptor[3] = (uint8_t)(uint16_t)ring;
    descriptor[5] = RING_SIZE;
    descriptor[6] = DMA_WORDS_ON_RECEIVE;
    descriptor[7] = DMA_STEP_DESTINATION;
    DMA1CFGH = (uint8_t)((uint16_t)descriptor >> 8);
    DMA1CFGL = (uint8_t)(uint16_t)descriptor;
    DMAARM = DMA_CHANNEL_1;
    (void)U0DBUF; /* a byte left there would hold RTS high */
}

/* A ring that has filled begins again. That spoils a few frames, which their checksums show. */
int16_t hal_serial_read(void)
{
    if (!(DMAARM & DMA_CHANNEL_1) || ring[(uint8_t)(ring_out - 1) % RING_SIZE].mark == U0BAUD)
        start();

    volatile struct cell XDATA *cell = &ring[ring_out % RING_SIZE];
    if (cell->mark != U0BAUD)
        return -1;
    cell->mark = (uint8_t)~U0BAUD;
    ring_out++;
    return cell->byte;
}
