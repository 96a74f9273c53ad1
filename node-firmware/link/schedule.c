#include "node-firmware/link/schedule.h"

#include "common/bytes.h"
#include "common/random.h"
#include "common/station.h"
#include "node-firmware/link/duty.h"
#include "node-firmware/link/neighbours.h"

#define JIFFIES_PER_STEP (JIFFIES_PER_S / INTERVAL_STEPS_PER_S)
#define UPDATE_TIME (44 * JIFFIES_PER_MS)  /* from a burst's end until a child can pass it on */
#define EXCHANGE_TIME (8 * JIFFIES_PER_MS) /* the longest upload and its receipt */
#define CHOICES_LEAST 4U
#define LATE_FLOODS 2  /* in a row, before a node takes a later slot for good */
#define EARLY_FLOODS 8 /* likewise for an earlier one, if it waits more than SLOTS_WASTED */
#define SLOTS_WASTED 64U

/*
 * Nodes that sleep hear too little to sort out clashes, and waiting costs them nothing. So each
 * takes a slot that its id gives modulo a cycle; the next id's comes just in time to pass it on.
 */
#define SLOT_CYCLE 32U
#define SLOTS_PER_ID 5U
#define SLOTS_WASTED_ASLEEP 256U
#define TAKEOVER_LEAD (3 * JIFFIES_PER_MS)
#define TAKE_BACK_LEAD                                                                          \
    (20 * JIFFIES_PER_MS)                  /* ahead of the root's burst, which would put it off \
                                            */
#define FOUNDING_STEP (20 * JIFFIES_PER_S) /* in which one founder's call reaches the next */

static MODULE_STATE struct {
    uint32_t start;      /* of the latest flood */
    uint32_t interval;   /* from there to the next; 0 before any */
    uint32_t next_start; /* of the first flood whose slots nearby are not over */
    uint16_t interval_steps;
    uint16_t slot;
    uint16_t told_slot; /* in the last beacon */
    uint16_t earliest;  /* the first slot that the latest round was in time for */
    uint16_t choices;   /* slots from there on to draw from; a clash doubles them */
    uint16_t parent_slot;
    uint8_t number; /* the low byte of the latest flood's */
    uint8_t revision;
    uint8_t late_floods;
    uint8_t early_floods;
    struct slot_span heard;  /* from the beacons since this node's last */
    struct slot_span nearby; /* and from those before it too */
    uint16_t clashing_node;
    uint16_t clashing_slot;
} schedule;

bool schedule_is_on(void)
{
    return SETTING(DELAY_NS) == DELAY_MEASURED;
}

void schedule_reset(void)
{
    const uint8_t revision = schedule.revision;

    bytes_clear(&schedule, sizeof schedule);
    schedule.revision = revision + 1;
    schedule.slot = NO_SLOT;
    schedule.told_slot = NO_SLOT;
    schedule.heard.first = NO_SLOT;
    schedule.nearby.first = NO_SLOT;
}

/* One gap more than its frames, for those that had to wait for the channel. */
static uint16_t slot_length(void)
{
    return (uint16_t)((SETTING(BURST) + 1U) * SCHEDULE_FRAME_GAP);
}

uint32_t schedule_slot_offset(uint16_t slot)
{
    return (uint32_t)slot * slot_length();
}

static void begin_flood(uint32_t start, uint16_t interval_steps, int32_t rate)
{
    SCRATCH int64_t excess;
    const uint32_t interval = interval_steps * JIFFIES_PER_STEP;

    wide_set(&excess, (int32_t)interval);
    wide_mul32(&excess, rate, 4);
    schedule.interval = interval - (uint32_t)wide_narrow(&excess);
    schedule.interval_steps = interval_steps;
    schedule.start = start;
    schedule.next_start = start;
    schedule.revision++;
}

void schedule_follow(const struct radio_scheduled_sync XDATA *frame, uint32_t count, int32_t rate)
{
    const uint32_t offset = frame->timing.offset;
    const uint32_t flight = (frame->sync.stamp - frame->sync.count) / COUNTS_PER_JIFFY;
    const uint8_t frames_left = frame->sync.burst - frame->sync.index;
    const uint32_t ready = offset + (uint32_t)frames_left * SCHEDULE_FRAME_GAP + UPDATE_TIME;

    begin_flood(timebase_jiffy_of(count) - flight - offset, frame->timing.interval, rate);
    /* To the nearest, since a burst begins a little after its slot does. */
    schedule.earliest =
        (uint16_t)narrow_min((ready + slot_length() / 2) / slot_length(), NO_SLOT / 2);
    slot_span_add(&schedule.nearby, frame->timing.slot);
    schedule.parent_slot = frame->timing.slot;
    schedule.number = (uint8_t)frame->sync.flood.number;
}

uint32_t schedule_takeover_at(uint8_t missed, uint32_t if_awake)
{
    if (!duty_is_cycling())
        return if_awake;
    if (!schedule.interval)
        return if_awake + (BOARD.id % SLOT_CYCLE) * FOUNDING_STEP;
    if (!missed)
        return schedule.start + schedule.interval - TAKE_BACK_LEAD;
    return schedule.start + (missed + (uint32_t)1) * schedule.interval - TAKEOVER_LEAD +
           schedule_slot_offset(schedule.slot == NO_SLOT ? schedule.earliest : schedule.slot);
}

/* How many floods on is one that has just begun, with this node's slot still to come; or 0. */
static uint8_t floods_to_resume(void)
{
    uint32_t start = schedule.start;
    uint8_t floods = 0;

    if (!duty_is_cycling() || !schedule.interval || schedule.slot == NO_SLOT)
        return 0;
    do
        start += schedule.interval;
    while (++floods &&
           timebase_until(start + schedule_slot_offset(schedule.slot)) < -(int32_t)UPDATE_TIME);
    return timebase_until(start) <= (int32_t)TAKE_BACK_LEAD ? floods : 0;
}

uint32_t schedule_lead(uint32_t start, uint32_t interval, int32_t rate, uint32_t XDATA *number)
{
    const uint8_t floods = floods_to_resume();
    uint16_t steps = (uint16_t)(interval / JIFFIES_PER_STEP);

    /* Children that sleep listen only where this node's burst has always been. */
    if (floods) {
        start = schedule.start + floods * schedule.interval;
        *number += floods - 1U;
    } else {
        schedule.slot = 0;
    }
    /* Two that took over at one instant would else collide for ever, and never hear each other. */
    if (BOARD.id != SETTING(ROOT) && !duty_is_cycling())
        steps += random_below(2);
    schedule.number = (uint8_t)*number;
    begin_flood(start, steps, rate);
    schedule.earliest = 0;
    return start + schedule.interval;
}

static uint16_t count_choices(void)
{
    const uint16_t by_crowd = (uint16_t)(2U * neighbours_crowd());
    const uint32_t room = schedule.interval / 2 / slot_length() + 1;

    return (uint16_t)narrow_min(narrow_max(narrow_max(schedule.choices, by_crowd), CHOICES_LEAST),
                                room);
}

/* The first slot that no neighbour has, from so many after the earliest. */
static uint16_t free_slot(uint16_t skipped)
{
    uint16_t slot = schedule.earliest + skipped;

    while (neighbours_in_slot(slot, BOARD.id))
        slot++;
    return slot;
}

static void take_slot(uint16_t slot)
{
    schedule.slot = slot;
    schedule.late_floods = 0;
    schedule.early_floods = 0;
    slot_span_add(&schedule.nearby, slot);
}

static void leave_slot(void)
{
    const uint16_t left = schedule.slot;

    if (!left)
        return;
    schedule.choices = 2 * count_choices();
    const uint16_t slot = free_slot(random_below(count_choices()));
    take_slot(slot == left ? free_slot((uint16_t)(slot + 1 - schedule.earliest)) : slot);
}

static uint16_t draw_slot(uint16_t skipped)
{
    if (duty_is_cycling())
        skipped = (uint16_t)(SLOTS_PER_ID * BOARD.id - schedule.earliest) % SLOT_CYCLE;
    return free_slot(skipped);
}

void schedule_allow_move(bool allowed)
{
    schedule.late_floods = allowed ? LATE_FLOODS - 1 : 0;
}

/* A round that comes too late for the usual slot goes on in another, just for this flood. */
static uint16_t choose_slot(void)
{
    const uint16_t choices = count_choices();

    if (schedule.choices)
        schedule.choices--;
    if (schedule.slot == NO_SLOT || (!schedule.slot && schedule.earliest)) {
        /* Boards are numbered in turn, so this parts neighbours better than chance does. */
        take_slot(draw_slot(BOARD.id % choices));
    } else if (schedule.slot < schedule.earliest) {
        const uint16_t slot = draw_slot(random_below(choices));

        schedule.early_floods = 0;
        if (++schedule.late_floods < LATE_FLOODS)
            return slot;
        take_slot(slot);
    } else if (schedule.slot <= schedule.earliest +
                                    (duty_is_cycling() ? SLOTS_WASTED_ASLEEP : SLOTS_WASTED) +
                                    2 * choices) {
        take_slot(schedule.slot);
    } else if (++schedule.early_floods == EARLY_FLOODS) {
        take_slot(draw_slot(random_below(choices)));
    }
    return schedule.slot;
}

uint32_t schedule_burst_at(void)
{
    return schedule.start + schedule_slot_offset(choose_slot());
}

void schedule_fill_timing(struct flood_timing XDATA *timing)
{
    timing->offset = timebase_now() - schedule.start;
    timing->interval = schedule.interval_steps;
    timing->slot = schedule.slot;
}

uint32_t schedule_clear_at(void)
{
    const uint32_t now = timebase_now();

    if (!schedule.interval || schedule.nearby.first == NO_SLOT)
        return now;

    const uint32_t first = schedule_slot_offset(schedule.nearby.first) - EXCHANGE_TIME;
    /* However crowded the flood, records get half of the time. */
    const uint32_t last =
        first + narrow_min(schedule_slot_offset(schedule.nearby.last + 1) + UPDATE_TIME - first,
                           schedule.interval / 2);
    while (timebase_until(schedule.next_start + last) <= 0)
        schedule.next_start += schedule.interval;
    return timebase_until(schedule.next_start + first) > 0 ? now : schedule.next_start + last;
}

static void note_clash(uint16_t node, uint16_t slot)
{
    schedule.clashing_node = node;
    schedule.clashing_slot = slot;
}

static void add_span(struct slot_span XDATA *to, const struct slot_span XDATA *span)
{
    if (span->first == NO_SLOT)
        return;
    slot_span_add(to, span->first);
    slot_span_add(to, span->last);
}

void schedule_take_beacon(const struct radio_beacon XDATA *beacon)
{
    const uint16_t slot = beacon->slot;
    const uint16_t from = beacon->header.from;

    add_span(&schedule.heard, &beacon->nearby);
    add_span(&schedule.nearby, &beacon->nearby);
    if (schedule.slot != NO_SLOT &&
        ((beacon->clashing_node == BOARD.id && beacon->clashing_slot == schedule.slot) ||
         (slot == schedule.slot && from < BOARD.id)))
        leave_slot();
    if (slot == NO_SLOT)
        return;

    /* The one heard earlier is named: if it has moved since, nobody need. */
    const uint16_t other = neighbours_in_slot(slot, from);
    if (slot == schedule.slot)
        note_clash(from, slot);
    else if (other)
        note_clash(other, slot);
}

bool schedule_has_news(void)
{
    return schedule.clashing_node || schedule.slot != schedule.told_slot;
}

void schedule_fill_beacon(struct radio_beacon XDATA *beacon)
{
    beacon->slot = schedule.slot;
    beacon->clashing_node = schedule.clashing_node;
    beacon->clashing_slot = schedule.clashing_slot;
    beacon->nearby.first = NO_SLOT;
    beacon->nearby.last = 0;
    slot_span_add(&beacon->nearby, schedule.slot);
    neighbours_span(&beacon->nearby);
}

void schedule_beacon_sent(const struct radio_beacon XDATA *beacon)
{
    schedule.clashing_node = 0;
    schedule.told_slot = beacon->slot;
    bytes_copy(&schedule.nearby, &schedule.heard, sizeof schedule.nearby);
    add_span(&schedule.nearby, &beacon->nearby);
    schedule.heard.first = NO_SLOT;
    schedule.heard.last = 0;
}

uint16_t schedule_slot(void)
{
    return schedule.slot;
}

uint16_t schedule_parent_slot(void)
{
    return schedule.parent_slot;
}

uint32_t schedule_start(void)
{
    return schedule.start;
}

uint32_t schedule_interval(void)
{
    return schedule.interval;
}

uint8_t schedule_flood_number(void)
{
    return schedule.number;
}

uint8_t schedule_revision(void)
{
    return schedule.revision;
}
