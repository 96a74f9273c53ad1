#include "common/sync/uncertainty.h"

#define CHANGE_WEIGHT 32 /* rounds that the mean change remembers */
#define SETTLED 8        /* rounds before it can be relied on */
#define DRIFT_RUN 12     /* changes of one sign, for each round of memory, that show a drift */

/* A change this many times the mean, or as small a part of it, does not belong to it. */
#define FAR 8
#define ABOVE_WEIGHT 8 /* each such large one counts for this many others */
#define ABOVE_MAX 20   /* the third within five rounds */
#define BELOW_MAX 24   /* small ones in a row */

void recent_add(struct recent XDATA *recent, int32_t error)
{
    recent->size[recent->next] = narrow_abs(error);
    if (++recent->next == RECENT_SIZE)
        recent->next = 0;
    if (recent->count < RECENT_SIZE)
        recent->count++;
}

uint8_t recent_reaching(const struct recent XDATA *recent, uint32_t size)
{
    const uint32_t XDATA *error = recent->size;
    uint8_t reaching = 0;

    for (uint8_t left = recent->count; left; left--)
        if (*error++ >= size)
            reaching++;
    return reaching;
}

uint32_t recent_bound(const struct recent XDATA *recent, uint32_t floor)
{
    const uint32_t XDATA *error = recent->size;
    const uint8_t count = recent->count;

    for (uint8_t left = count; left; left--)
        floor = narrow_max(*error++, floor);
    /* The largest of only a few needs a margin. */
    return count && count < RECENT_SIZE ? narrow_times(floor / count + 1, count + 4) : floor;
}

void running_mean(uint32_t XDATA *mean, uint32_t sample, uint8_t weight)
{
    SCRATCH int64_t step;

    wide_set(&step, (int32_t)(sample - *mean));
    wide_div32(&step, weight);
    *mean += (uint32_t)wide_narrow(&step);
}

void uncertainty_begin(struct uncertainty XDATA *uncertainty, uint32_t noise,
                       const struct point XDATA *older, const struct point XDATA *newer)
{
    SCRATCH int64_t span;
    SCRATCH int64_t change;

    wide_diff(&span, &newer->x, &older->x);
    wide_set(&change, (int32_t)(2 * noise));
    wide_div(&change, &span, SKEW_SHIFT);
    uncertainty->change = narrow_abs(wide_narrow(&change));
}

static void forget_changes(struct uncertainty XDATA *uncertainty)
{
    uncertainty->changes = 0;
    uncertainty->above = 0;
    uncertainty->below = 0;
    uncertainty->tail = 0;
}

void uncertainty_forget_skews(struct uncertainty XDATA *uncertainty)
{
    forget_changes(uncertainty);
    uncertainty->skews = 0;
}

/* How much the skew has changed since the last one that shares no data with it. */
static int32_t change_since(const struct uncertainty XDATA *uncertainty, uint32_t skew, uint8_t lag)
{
    if (lag > uncertainty->skews)
        lag = uncertainty->skews;
    if (lag > UNCERTAINTY_LAGS)
        lag = UNCERTAINTY_LAGS;

    const uint8_t then = (uint8_t)(uncertainty->next - lag) % UNCERTAINTY_LAGS;
    return (int32_t)(skew - uncertainty->skew[then]);
}

/* Whether the changes have left the mean behind, so that it would take too long to catch up. */
static bool is_outdated(struct uncertainty XDATA *uncertainty, uint32_t size)
{
    if (size / FAR > uncertainty->change)
        uncertainty->above += ABOVE_WEIGHT;
    else if (uncertainty->above)
        uncertainty->above--;
    /* A coarse clock gives the same skew many times, however wrong. */
    if (size >= uncertainty->change / FAR)
        uncertainty->below = 0;
    else if (size > 1)
        uncertainty->below++;
    return uncertainty->above >= ABOVE_MAX || uncertainty->below >= BELOW_MAX;
}

static void learn_mean(struct uncertainty XDATA *uncertainty, uint32_t size)
{
    if (is_outdated(uncertainty, size))
        forget_changes(uncertainty);
    if (uncertainty->changes < CHANGE_WEIGHT)
        uncertainty->changes++;
    /* Once the mean is known, a step in frequency is not taken for noise. */
    if (uncertainty->changes >= SETTLED && size / FAR > uncertainty->change)
        size = narrow_times(uncertainty->change + 1, FAR);
    running_mean(&uncertainty->change, size, uncertainty->changes);
}

/* Steps of 19 up to 1 down settle where one change in 20 is greater. */
static void learn_tail(struct uncertainty XDATA *uncertainty, uint32_t size)
{
    const uint8_t sixty_fourths = size > uncertainty->tail ? 64 + 19 : 64 - 1;

    uncertainty->tail =
        narrow_max(narrow_times(uncertainty->tail / 64, sixty_fourths), uncertainty->change);
}

static void learn_change(struct uncertainty XDATA *uncertainty, int32_t change)
{
    const uint32_t size = narrow_min(narrow_abs(change), NARROW_MAX);
    const bool falling = change < 0;

    learn_mean(uncertainty, size);
    learn_tail(uncertainty, size);
    if (uncertainty->falling != falling)
        uncertainty->run = 0;
    uncertainty->falling = falling;
    if (uncertainty->run < UINT8_MAX)
        uncertainty->run++;
}

/*
 * Two skews that share no data differ by 1.4 to 1.7 times the error of one, whether from noise in
 * the stamps or a random walk of frequency, which puts the 95% bound near 12/8 of their mean
 * difference. Under a steady drift they differ by twice the error, and that varies little.
 */
static uint32_t bound(const struct uncertainty XDATA *uncertainty, uint8_t memory)
{
    uint32_t by_tail = 0;
    uint8_t eighths = 12;

    if (uncertainty->changes < SETTLED - 1)
        eighths = uncertainty->changes < SETTLED / 2 - 1 ? 32 : 16;
    else if (uncertainty->run >= (uint16_t)(DRIFT_RUN * memory))
        eighths = 9;
    else /* late stamps that a method lets in give it a longer tail than a Gaussian's */
        by_tail = narrow_times(uncertainty->tail / 8, 5);
    return narrow_max(narrow_times(uncertainty->change / 8 + 1, eighths), by_tail);
}

uint32_t uncertainty_track(struct uncertainty XDATA *uncertainty, const struct line XDATA *line,
                           uint8_t memory)
{
    const uint32_t skew = (uint32_t)line->skew;

    if (uncertainty->skews)
        learn_change(uncertainty, change_since(uncertainty, skew, memory));
    uncertainty->skew[uncertainty->next] = skew;
    uncertainty->next = (uint8_t)(uncertainty->next + 1) % UNCERTAINTY_LAGS;
    if (uncertainty->skews < UNCERTAINTY_LAGS)
        uncertainty->skews++;
    return bound(uncertainty, memory);
}
