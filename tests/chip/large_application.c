/*
 * An application with all that one is promised: 24 KB of code and constants, and 1.8 KB of RAM.
 * Each network second it raises P0.0 if its code, constants and RAM are whole and its handler has
 * run.
 */
#include "common/cc2530/chip.h"
#include "node-firmware/node.h"

#define STEPS 20000
#define TABLE_SIZE 4576
#define RAM_SIZE 1843
#define TIMER3_FREE_AT_250_KHZ 0xF8

static const struct image_block image = IMAGE_BLOCK(IMAGE_NODE);
static const uint8_t TABLE[TABLE_SIZE] = {[TABLE_SIZE - 1] = 77};
static XDATA uint8_t ram[RAM_SIZE];
static volatile __data bool interrupted;

static uint16_t count_steps(void) __naked
{
    __asm__("mov dptr,#0\n"
            ".rept 20000\n"
            "inc dptr\n"
            ".endm\n"
            "ret");
    return 0; /* not reached */
}

void timer3_isr(void) __interrupt(T3_VECTOR)
{
    T3OVFIF = 0;
    interrupted = true;
}

static void check(const int64_t XDATA *network_ns)
{
    bool whole = interrupted && count_steps() == STEPS &&
                 *(const volatile uint8_t __code *)&TABLE[TABLE_SIZE - 1] == 77;

    (void)network_ns;
    for (uint16_t i = 0; i < RAM_SIZE; i++)
        whole = whole && ram[i] == (uint8_t)i;
    interrupted = false;
    hal_pin_set(0, false);
    hal_pin_set(0, whole);
}

void main(void)
{
    chip_start(&self->station, &image);
    for (uint16_t i = 0; i < RAM_SIZE; i++)
        ram[i] = (uint8_t)i;
    node_start();
    T3CTL = TIMER3_FREE_AT_250_KHZ;
    T3IE = 1;
    nettime_call_every(1000, check);
    for (;;)
        chip_sleep(node_run());
}
