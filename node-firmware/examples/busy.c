/*
 * A node whose application has interrupts of its own, which compete with the radio's; the board's
 * `sfd_priority` decides who wins. Timer 1 works for 0.9 ms in every 16.4 ms and Timer 3 for 50 us
 * in every 1.02 ms: a tenth of the processor's time. `motesync experiment delay` runs it.
 */
#include "common/cc2530/chip.h"
#include "node-firmware/node.h"

#define TIMER1_FREE_AT_4_MHZ 0x05
#define TIMER3_FREE_AT_250_KHZ 0xF8 /* started, with its overflow interrupt */
#define TIMER1_WORK_US 900
#define TIMER3_WORK_US 50
#define STEP_US 10

static const struct image_block image = IMAGE_BLOCK(IMAGE_NODE);

/* A step is 200 cycles by TI's table, which take a chip 320: 2 to load, 65 turns of 3, and 3. */
static void work(uint8_t steps) __naked
{
    (void)steps;
    __asm__("mov r6,dpl\n"
            "00001$: mov r7,#65\n"
            "00002$: djnz r7,00002$\n"
            "djnz r6,00001$\n"
            "ret");
}

void timer1_isr(void) __interrupt(T1_VECTOR)
{
    T1STAT = 0;
    work(TIMER1_WORK_US / STEP_US);
}

void timer3_isr(void) __interrupt(T3_VECTOR)
{
    T3OVFIF = 0;
    work(TIMER3_WORK_US / STEP_US);
}

void main(void)
{
    chip_start(&self->station, &image);
    node_start();
    T1CTL = TIMER1_FREE_AT_4_MHZ;
    T3CTL = TIMER3_FREE_AT_250_KHZ;
    T1IE = 1;
    T3IE = 1;
    for (;;)
        chip_sleep(node_run());
}
