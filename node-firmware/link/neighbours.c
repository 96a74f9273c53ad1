#include "node-firmware/link/neighbours.h"

#define SHARE_ALL 255U
#define FIRST_SHARE 85  /* one beacon proves little: a weak link must not look like a short cut */
#define MEMORY 16U      /* samples that a share rests on */
#define TRIAL_SAMPLES 4 /* a newcomer keeps its place for so many */
#define SILENCE_USUAL 4 /* some nodes send a beacon only at every third probe */
#define SHARE_LEAST 24  /* below it, a neighbour that was listened for is forgotten */
#define SILENCE_MAX 12
#define COST_MAX (64 * COST_ONE)

struct neighbour {
    uint16_t node;
    uint16_t slot;
    uint8_t samples; /* up to MEMORY; 0 if the entry is free */
    uint8_t heard;
    uint8_t answered;
    uint8_t number;
    uint8_t silence; /* intervals since it was heard */
    int8_t signal_dbm;
};

static MODULE_STATE struct {
    uint16_t kept;
    uint8_t heard; /* in this interval */
    uint8_t crowd;
    struct neighbour table[NEIGHBOUR_PLACES];
} neighbours;

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a name to declare */
#define FOR_EACH(entry) \
    for (struct neighbour XDATA *entry = neighbours.table; entry != TABLE_END; entry++)
/* NOLINTEND(bugprone-macro-parentheses) */
#define TABLE_END (neighbours.table + NEIGHBOUR_PLACES)

static struct neighbour XDATA *find(uint16_t node)
{
    FOR_EACH (entry)
        if (entry->samples && entry->node == node)
            return entry;
    return NULL;
}

/* Moves a share a `weight`th of the way to all or to none. */
static uint8_t blend(uint8_t share, bool success, uint8_t weight)
{
    const uint8_t gap = success ? (uint8_t)(SHARE_ALL - share) : share;
    const uint8_t step = (uint8_t)(gap ? (uint8_t)(gap - 1) / weight + 1 : 0);

    return success ? share + step : share - step;
}

static void add_sample(struct neighbour XDATA *entry, bool heard)
{
    if (entry->samples < MEMORY)
        entry->samples++;
    entry->heard = blend(entry->heard, heard, entry->samples + 2);
}

/* A free entry, or the worst that may go. */
static struct neighbour XDATA *make_room(bool wanted)
{
    struct neighbour XDATA *worst = NULL;
    uint8_t least = wanted ? SHARE_ALL : SHARE_ALL / 2;

    FOR_EACH (entry) {
        if (!entry->samples)
            return entry;
        const uint8_t worth = entry->silence > SILENCE_USUAL ? 0 : entry->heard;
        if (entry->node != neighbours.kept && worth <= least &&
            (!worth || entry->samples >= TRIAL_SAMPLES)) {
            worst = entry;
            least = worth;
        }
    }
    return worst;
}

void neighbours_keep(uint16_t node)
{
    neighbours.kept = node;
}

static struct neighbour XDATA *add(uint16_t node, bool wanted)
{
    struct neighbour XDATA *entry = make_room(wanted);

    if (entry) {
        entry->node = node;
        entry->samples = 1;
        entry->heard = FIRST_SHARE;
        entry->answered = SHARE_ALL;
        entry->silence = 0;
    }
    return entry;
}

void neighbours_note_slot(uint16_t node, uint16_t slot, bool wanted)
{
    struct neighbour XDATA *entry = find(node);

    if (entry || (entry = add(node, wanted)))
        entry->slot = slot;
}

void neighbours_note_missed(uint16_t node)
{
    struct neighbour XDATA *entry = find(node);

    if (!entry)
        return;
    add_sample(entry, false);
    if (entry->heard < SHARE_LEAST && node != neighbours.kept)
        entry->samples = 0;
}

void neighbours_note_heard(const struct neighbour_news XDATA *news)
{
    struct neighbour XDATA *entry = find(news->node);

    if (neighbours.heard < UINT8_MAX)
        neighbours.heard++;
    if (entry) {
        /* A number that jumps further than the silence explains has started again. */
        uint8_t missed = (uint8_t)(news->number - entry->number - 1);

        for (missed = missed > entry->silence ? 0 : missed; missed; missed--)
            add_sample(entry, false);
        add_sample(entry, true);
        /* A link that failed one way gets another chance in the end. */
        if (entry->answered < SHARE_ALL)
            entry->answered++;
    } else {
        entry = add(news->node, news->wanted);
        if (!entry)
            return;
    }
    entry->slot = news->slot;
    entry->number = news->number;
    entry->signal_dbm = news->signal_dbm;
    entry->silence = 0;
}

void neighbours_note_upload(uint16_t node, bool answered)
{
    struct neighbour XDATA *entry = find(node);

    if (entry)
        entry->answered = blend(entry->answered, answered, MEMORY);
}

void neighbours_age(bool listened)
{
    neighbours.crowd = neighbours.heard;
    neighbours.heard = 0;
    if (!listened)
        return;
    FOR_EACH (entry) {
        if (entry->silence < SILENCE_MAX)
            entry->silence++;
        else if (entry->node != neighbours.kept)
            entry->samples = 0;
    }
}

/*
 * Until receipts say otherwise a link is taken to be as good one way as the other. Collisions cost
 * receipts on any link that is in use, so up to a third may go missing before they count.
 */
uint16_t neighbours_cost(uint16_t node)
{
    const struct neighbour XDATA *entry = find(node);

    if (!entry)
        return COST_MAX;

    const uint16_t by_receipts = (uint16_t)(entry->answered + entry->answered / 2);
    uint16_t share = (uint16_t)((uint16_t)entry->heard * entry->heard / SHARE_ALL);
    if (by_receipts < SHARE_ALL)
        share = (uint16_t)(share * by_receipts / SHARE_ALL);
    return (uint16_t)(share < 4 ? COST_MAX : COST_ONE * SHARE_ALL / share);
}

int8_t neighbours_signal_dbm(uint16_t node)
{
    const struct neighbour XDATA *entry = find(node);

    if (!entry)
        return INT8_MIN;
    return entry->signal_dbm;
}

uint8_t neighbours_crowd(void)
{
    return neighbours.heard > neighbours.crowd ? neighbours.heard : neighbours.crowd;
}

uint16_t neighbours_in_slot(uint16_t slot, uint16_t except)
{
    FOR_EACH (entry)
        if (entry->samples && entry->slot == slot && entry->node != except)
            return entry->node;
    return ADDRESS_SINK;
}

uint16_t neighbours_at(uint8_t place, uint16_t XDATA *slot)
{
    const struct neighbour XDATA *entry = &neighbours.table[place];

    *slot = entry->slot;
    return entry->samples ? entry->node : ADDRESS_SINK;
}

uint16_t neighbours_slot_from(uint16_t least)
{
    uint16_t slot = NO_SLOT;

    FOR_EACH (entry)
        if (entry->samples && entry->slot >= least && entry->slot < slot)
            slot = entry->slot;
    return slot;
}

bool neighbours_knows(uint16_t node)
{
    return find(node) != NULL;
}

uint8_t neighbours_count(void)
{
    uint8_t count = 0;

    FOR_EACH (entry)
        if (entry->samples)
            count++;
    return count;
}

void slot_span_add(struct slot_span XDATA *span, uint16_t slot)
{
    if (slot == NO_SLOT)
        return;
    if (slot < span->first)
        span->first = slot;
    if (slot > span->last)
        span->last = slot;
}

void neighbours_span(struct slot_span XDATA *span)
{
    FOR_EACH (entry)
        if (entry->samples)
            slot_span_add(span, entry->slot);
}

static uint16_t rank_of(const struct neighbour XDATA *entry)
{
    return entry->node == neighbours.kept ? UINT16_MAX : entry->heard;
}

uint8_t neighbours_report(struct link_report XDATA *links)
{
    uint8_t count = 0;

    FOR_EACH (entry) {
        uint8_t place = 0;

        if (!entry->samples)
            continue;
        FOR_EACH (other)
            if (other->samples && (rank_of(other) > rank_of(entry) ||
                                   (rank_of(other) == rank_of(entry) && other < entry)))
                place++;
        if (place >= RECORD_LINKS_MAX)
            continue;
        links[place].node = entry->node;
        links[place].heard = entry->heard;
        links[place].answered = entry->answered;
        links[place].signal_dbm = entry->signal_dbm;
        count++;
    }
    return count;
}
