#include "common/sync/uncertainty.h"

#define CHANGE_WEIGHT 32 /* rounds that the mean change remembers */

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
    if (recent->count < RECENT_SIZE)
        largest = narrow_times(largest / recent->count + 1, (uint8_t)(recent->count + 4));
    return largest;
}

uint32_t running_mean(uint32_t mean, uint32_t sample, uint8_t weight)
{
    const uint8_t half = weight / 2;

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
    wide_set(&change, (int32_t)narrow_times(noise, 2));
    wide_div(&change, &span, SKEW_SHIFT);
    uncertainty->change = narrow_abs(wide_narrow(&change));
}

/*
 * Two skews that share no data differ by 1.4 to 2 times the error of one, whether the cause is
 * noise in the stamps, a random walk of frequency or a steady drift. For a Gaussian, that puts the
 * 95% bound near 13/8 of their mean difference.
 */
uint32_t uncertainty_track(struct uncertainty XDATA *uncertainty, const struct line XDATA *line,
                           uint8_t memory)
{
    const uint32_t skew = (uint32_t)line->skew;
    const uint8_t seen = uncertainty->skews;

    if (seen) {
        uint8_t lag = memory < seen ? memory : seen;

        if (lag > UNCERTAINTY_LAGS)
            lag = UNCERTAINTY_LAGS;
        const uint8_t then = (uint8_t)(uncertainty->next - lag) % UNCERTAINTY_LAGS;
        uint32_t change = narrow_abs((int32_t)(skew - uncertainty->skew[then]));
        /* Once the mean is known, a step in frequency is not taken for noise. */
        const uint32_t most = seen < 8 ? NARROW_MAX : narrow_times(uncertainty->change + 1, 8);

        if (change > most)
            change = most;
        uncertainty->change = running_mean(uncertainty->change, change, seen);
    }
    uncertainty->skew[uncertainty->next] = skew;
    uncertainty->next = (uint8_t)(uncertainty->next + 1) % UNCERTAINTY_LAGS;
    if (seen < CHANGE_WEIGHT)
        uncertainty->skews++;
    return narrow_times(uncertainty->change / 8 + 1, seen < 4 ? 26 : 13);
}
