#include "common/sync/uncertainty.h"

#define CHANGE_WEIGHT 32 /* rounds that the mean change remembers */
#define SETTLED 8        /* rounds before it can be relied on */
#define DRIFT_RUN 12     /* changes of one sign, for each round of memory, that show a drift */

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
    uint32_t largest = floor;

    for (uint8_t left = recent->count; left; left--, error++)
        if (*error > largest)
            largest = *error;
    /* The largest of only a few needs a margin. */
    if (recent->count && recent->count < RECENT_SIZE)
        largest = narrow_times(largest / recent->count + 1, (uint8_t)(recent->count + 4));
    return largest;
}

uint32_t running_mean(uint32_t mean, uint32_t sample, uint8_t weight)
{
    const uint8_t half = weight / 2U;

    if (sample >= mean)
        return mean + (sample - mean + half) / weight;
    return mean - (mean - sample + half) / weight;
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

static void learn_change(struct uncertainty XDATA *uncertainty, int32_t change)
{
    uint32_t size = narrow_times(uncertainty->change + 1, 8);

    /* Once the mean is known, a step in frequency is not taken for noise. */
    if (uncertainty->skews < SETTLED || narrow_abs(change) < size)
        size = narrow_times(narrow_abs(change), 1);
    uncertainty->change = running_mean(uncertainty->change, size, uncertainty->skews);

    /* Steps of 19 to 1 settle where one change in 20 is greater. */
    const uint32_t step = uncertainty->tail / 64;
    if (narrow_abs(change) <= uncertainty->tail)
        uncertainty->tail -= step;
    else if (uncertainty->tail < NARROW_MAX / 2)
        uncertainty->tail += 19 * step;
    if (uncertainty->tail < uncertainty->change)
        uncertainty->tail = uncertainty->change;

    if (uncertainty->falling != (change < 0))
        uncertainty->run = 0;
    uncertainty->falling = change < 0;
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
    const uint32_t eighth = uncertainty->change / 8 + 1;

    if (uncertainty->skews < SETTLED)
        return narrow_times(eighth, uncertainty->skews < SETTLED / 2 ? 32 : 16);
    if (uncertainty->run / DRIFT_RUN >= memory)
        return 9 * eighth;
    /* Late stamps that a method lets in give its errors a longer tail than a Gaussian's. */
    const uint32_t by_tail = uncertainty->tail / 8 * 5;
    return by_tail > 12 * eighth ? by_tail : 12 * eighth;
}

uint32_t uncertainty_track(struct uncertainty XDATA *uncertainty, const struct line XDATA *line,
                           uint8_t memory)
{
    const uint32_t skew = (uint32_t)line->skew;

    if (uncertainty->skews)
        learn_change(uncertainty, change_since(uncertainty, skew, memory));
    uncertainty->skew[uncertainty->next] = skew;
    uncertainty->next = (uint8_t)(uncertainty->next + 1) % UNCERTAINTY_LAGS;
    if (uncertainty->skews < CHANGE_WEIGHT)
        uncertainty->skews++;
    return bound(uncertainty, memory);
}
