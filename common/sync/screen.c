#include "common/sync/screen.h"

#define NOISE_MAX ((uint32_t)1 << 24)
#define NOISE_WEIGHT 16
#define SCATTERED_LIMIT 5 /* so many bursts in a row that disagree are noise, not outliers */
#define GROUP_WIDTH 7     /* deviations from the lowest good pair to the highest */
#define GATE_WIDTH 8      /* about five deviations, as a multiple of the median error */
#define WRONG_ROUNDS 96   /* one wrong round in so many is an accident; more are a habit */

uint32_t screen_noise(const struct screen XDATA *screen,
                      const struct estimator_config XDATA *config)
{
    const uint32_t tick = config->tick;
    /* Two stamps rounded to whole ticks: tick / sqrt(6). */
    const uint32_t rounding = tick / 2 - tick / 16 - tick / 32 + 1;
    uint32_t noise = screen->noise_x16 / 16;

    /* Stamps that round alike hide some of the scatter. */
    noise += rounding / 2;
    if (noise < rounding)
        noise = rounding;
    return noise < NOISE_MAX ? noise : NOISE_MAX;
}

uint32_t screen_width(const struct screen XDATA *screen,
                      const struct estimator_config XDATA *config)
{
    const uint32_t noise = screen_noise(screen, config);
    const uint32_t radio_noise = config->slack >> 17; /* 38 ns */
    const uint8_t margin = (uint8_t)(64 >> (uint8_t)(screen->bursts / 2));

    /* A deviation from a few bursts may be far too small, but the rounding in it is certain. */
    const uint32_t doubt = noise / 2 > config->tick || noise < radio_noise ? noise : radio_noise;
    return GROUP_WIDTH * noise + narrow_times(doubt, margin);
}

void screen_learn(struct screen XDATA *screen, const struct burst XDATA *burst,
                  const struct estimator_config XDATA *config)
{
    if (burst->count < 2)
        return;

    const uint32_t known = screen_noise(screen, config);
    uint32_t sample = burst_scatter(burst);
    if (sample > NOISE_MAX)
        sample = NOISE_MAX;
    if (!screen->bursts || sample <= screen_width(screen, config)) {
        screen->scattered = 0;
        /* A first guess of over a microsecond may have come from outliers. */
        if (screen->bursts < NOISE_WEIGHT && known > config->slack / 4096 &&
            known / 64 > sample + config->tick)
            screen->bursts = 0;
    } else if (++screen->scattered < SCATTERED_LIMIT) {
        sample = 2 * known;
    } else {
        screen->bursts = 0;
    }
    if (screen->bursts < NOISE_WEIGHT)
        screen->bursts++;
    screen->noise_x16 = running_mean(screen->noise_x16, sample * 16, screen->bursts);
}

uint32_t screen_gate(const struct recent XDATA *innovations, uint32_t noise)
{
    /* Climb to the median in steps of a half. */
    while (recent_reaching(innovations, noise + noise / 4) > innovations->count / 2)
        noise += noise / 2 + 1;
    return narrow_times(noise, GATE_WIDTH);
}

void screen_note_right(struct screen XDATA *screen)
{
    if (screen->distrust)
        screen->distrust--;
    else
        screen->most_wrong = 0;
}

void screen_note_wrong(struct screen XDATA *screen, uint8_t agreeing)
{
    const uint8_t room = UINT8_MAX - screen->distrust;

    screen->distrust += room < WRONG_ROUNDS ? room : WRONG_ROUNDS;
    if (agreeing > screen->most_wrong)
        screen->most_wrong = agreeing;
}

bool screen_trusts(const struct screen XDATA *screen, const struct burst XDATA *burst)
{
    const uint8_t agreeing = burst->sum.index;

    if (agreeing < (uint8_t)(burst->count + 1) / 2)
        return false;
    return screen->distrust <= WRONG_ROUNDS || agreeing > screen->most_wrong;
}
