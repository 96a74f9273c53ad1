#include "common/security/link_clock.h"

#include "common/bytes.h"
#include "common/flash_log.h"
#include "common/hal.h"
#include "common/sync/timebase.h"

#define JIFFY_SHIFT 7
#define LAP_SHIFT 20                /* a lap is 18 minutes */
#define FIRST_LAP_MASK 0x07FFFFFFUL /* leaves the clock 4,500 years */

struct PACKED entry {
    uint32_t generation;
    uint32_t boot;
    uint32_t ceiling_laps;
    uint32_t check;
};

/* Little-endian, like the frames. */
union reading {
    int64_t whole;
    struct {
        uint32_t low;
        uint16_t high;
    } part;
};

static MODULE_STATE struct {
    union reading now;
    uint32_t at; /* the jiffy of `now` */
    uint32_t boot;
    uint32_t ceiling_laps;
    uint8_t checked_second; /* in which it was last compared with the ceiling */
    struct flash_log log;
} clock;

static void advance(void)
{
    const int32_t jiffies = (int32_t)(timebase_now() - clock.at);

    if (jiffies <= 0)
        return;
    clock.at += (uint32_t)jiffies >> JIFFY_SHIFT << JIFFY_SHIFT;
    wide_add32(&clock.now.whole, jiffies >> JIFFY_SHIFT);
}

static bool save(void)
{
    SCRATCH struct entry entry;

    entry.boot = clock.boot & ~(uint32_t)BOOT_UNVERIFIED;
    entry.ceiling_laps = clock.ceiling_laps;
    return flash_log_append(&clock.log, &entry);
}

/*
 * Flashing erases the log. A board then starts from radio noise, evened out by the cipher, so that
 * neither its nonces nor its network's readings repeat those of an earlier life.
 */
static void draw(struct entry XDATA *entry)
{
    hal_radio_noise((uint8_t XDATA *)entry, sizeof *entry);
    hal_aes_load_key();
    hal_aes_encrypt((uint8_t XDATA *)entry, (uint8_t XDATA *)entry);
    entry->ceiling_laps &= FIRST_LAP_MASK;
}

void link_clock_start(void)
{
    SCRATCH struct entry entry;

    if (!flash_log_open(&clock.log, HAL_FLASH_LINK_CLOCK, &entry, sizeof entry))
        draw(&entry);
    clock.boot = (entry.boot + 2) | BOOT_UNVERIFIED;
    clock.ceiling_laps = entry.ceiling_laps;
    if (!save()) {
        draw(&entry); /* worn flash would give this number again */
        clock.boot = entry.boot | BOOT_UNVERIFIED;
    }
    clock.now.part.low = clock.ceiling_laps << LAP_SHIFT;
    clock.now.part.high = (uint16_t)(clock.ceiling_laps >> (32 - LAP_SHIFT));
    clock.at = timebase_now();
}

bool link_clock_serve(void)
{
    const uint8_t second = (uint8_t)(timebase_now() >> 17);

    if (second == clock.checked_second)
        return false;
    clock.checked_second = second;
    advance();

    const uint32_t lap =
        (uint32_t)clock.now.part.high << (32 - LAP_SHIFT) | clock.now.part.low >> LAP_SHIFT;
    if (!link_clock_is_verified() || lap + 1 < clock.ceiling_laps)
        return false;
    clock.ceiling_laps = lap + 2;
    save();
    return true;
}

void link_clock_stamp(struct secured_header XDATA *header)
{
    advance();
    header->boot = clock.boot;
    header->counter = clock.now.part.low;
    header->clock_high = clock.now.part.high;
}

void link_clock_spend(void)
{
    wide_add32(&clock.now.whole, 1);
    clock.at += 1U << JIFFY_SHIFT;
}

static void read_header(union reading XDATA *reading, const struct secured_header XDATA *header)
{
    wide_set(&reading->whole, 0);
    reading->part.low = header->counter;
    reading->part.high = header->clock_high;
}

int32_t link_clock_lead_of(const struct secured_header XDATA *header)
{
    SCRATCH union reading theirs;

    advance();
    read_header(&theirs, header);
    return wide_since(&theirs.whole, &clock.now.whole);
}

void link_clock_catch_up(int32_t ticks)
{
    wide_add32(&clock.now.whole, ticks);
}

void link_clock_set(const struct secured_header XDATA *header)
{
    read_header(&clock.now, header);
}

/* The boot number changes with this, so readings from before a step back make other nonces. */
void link_clock_verify(void)
{
    clock.boot &= ~(uint32_t)BOOT_UNVERIFIED;
}

bool link_clock_is_verified(void)
{
    return !(clock.boot & BOOT_UNVERIFIED);
}

bool link_clock_stamped_lately(uint32_t boot, uint32_t counter)
{
    return boot == clock.boot && clock.now.part.low - counter <= LINK_CLOCK_WINDOW / 2;
}
