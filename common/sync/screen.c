#include "common/sync/screen.h"

#define NOISE_MAX ((uint32_t)1 << 22) /* keeps sums over a burst within 31 bits */
#define NOISE_WEIGHT 16
#define GATE_WIDTH 8 /* about five deviations, as a multiple of the median error */

uint32_t screen_noise(const struct screen XDATA *screen, uint32_t tick)
{
    /* Two stamps rounded to whole ticks: tick / sqrt(6). */
    const uint32_t rounding = tick / 2 - tick / 16 - tick / 32 + 1;
    const uint32_t noise = screen->noise_x16 / 16;

    if (noise > rounding)
        return noise;
    return rounding < NOISE_MAX ? rounding : NOISE_MAX;
}

void screen_learn(struct screen XDATA *screen, const struct burst XDATA *burst, uint32_t tick)
{
    if (burst->count < 2)
        return;

    const uint32_t known = screen_noise(screen, tick);
    uint32_t sample = burst_scatter(burst);
    if (sample > NOISE_MAX)
        sample = NOISE_MAX;
    if (screen->bursts < NOISE_WEIGHT) {
        /* A first guess made from outliers is dropped as soon as a burst shows it up. */
        if (known / 32 > sample + tick)
            screen->bursts = 0;
        screen->bursts++;
    }
    if (screen->bursts > 1 && sample > 3 * known)
        sample = 3 * known;
    screen->noise_x16 = running_mean(screen->noise_x16, sample * 16, screen->bursts);
}

uint32_t screen_gate(const struct recent XDATA *innovations, uint32_t noise)
{
    uint32_t typical = noise;

    if (innovations->count < 3)
        return NARROW_MAX;
    /* Climb to the median in steps of a half. */
    while (recent_reaching(innovations, typical + typical / 4) > innovations->count / 2)
        typical += typical / 2 + 1;
    return narrow_times(typical, GATE_WIDTH);
}
