/* Clock, watchdog, interrupt priorities and idling. */
#include "common/cc2530/chip.h"

#include "common/cc2530/timer.h"

#define CLOCK_CRYSTAL 0x80 /* 32 MHz, with the 32 kHz RC: no watch crystal is needed */
#define WATCHDOG_1S 0x08
#define WATCHDOG_KEY_FIRST 0xA0
#define WATCHDOG_KEY_SECOND 0x50
#define GROUP_RADIO 0x01
#define GROUPS_OTHER 0x3E
#define SLEEP_MAX_COUNTS (250 * COUNTS_PER_MS)

volatile __data uint8_t chip_may_idle;

static chip_sleeper XDATA sleeper;

static void use_crystal(void)
{
    CLKCONCMD = CLOCK_CRYSTAL;
    while (CLKCONSTA != CLOCK_CRYSTAL)
        ;
}

/* SDCC up to 4.2 calls this before it clears RAM, which then goes twice as fast. */
uint8_t _sdcc_external_startup(void)
{
    use_crystal();
    return 0;
}

/* Everything else is on level 1, and the radio on 2, 1 or 0. */
static void set_priorities(uint8_t sfd_priority)
{
    IP0 = sfd_priority == SFD_PRIORITY_EQUAL ? GROUPS_OTHER | GROUP_RADIO : GROUPS_OTHER;
    IP1 = sfd_priority == SFD_PRIORITY_HIGHEST ? GROUP_RADIO : 0;
}

static void copy_from_flash(void XDATA *to, const void __code *from, uint8_t size)
{
    uint8_t XDATA *out = to;
    const uint8_t __code *in = from;

    for (; size; size--)
        *out++ = *in++;
}

void chip_start(struct station XDATA *station, const struct image_block __code *image)
{
    use_crystal();
    WDCTL = WATCHDOG_1S;
    copy_from_flash(&station->board, &image->board, sizeof image->board);
    copy_from_flash(&station->settings, &image->settings, sizeof image->settings);
    /* A sink stamps nothing, and its UART has no room for a second byte. */
    set_priorities(image->role == IMAGE_SINK ? SFD_PRIORITY_LOWEST : station->board.sfd_priority);
    timer_start();
    EA = 1;
}

/*
 * One instruction both reads `chip_may_idle` and idles, so no interrupt can slip in between. The
 * one after it must not start on a multiple of four; of two that lie five bytes apart, one does
 * not.
 */
void chip_idle(void) __naked
{
    __asm__("mov a,#00001$\n"
            "anl a,#3\n"
            "jz 00002$\n"
            "mov _PCON,_chip_may_idle\n"
            "00001$: ret\n"
            "00002$: nop\n"
            "mov _PCON,_chip_may_idle\n"
            "ret");
}

void chip_sleep_by(chip_sleeper function)
{
    sleeper = function;
}

void chip_sleep(uint32_t count)
{
    EA = 0;
    WDCTL = WATCHDOG_KEY_FIRST | WATCHDOG_1S;
    WDCTL = WATCHDOG_KEY_SECOND | WATCHDOG_1S;
    EA = 1;
    if (sleeper)
        count = sleeper(count);

    const uint32_t latest = hal_count() + SLEEP_MAX_COUNTS;
    if (timer_set_alarm((int32_t)(count - latest) < 0 ? count : latest))
        while (chip_may_idle)
            chip_idle();
    chip_may_idle = 1;
}
