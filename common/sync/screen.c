#include "common/sync/screen.h"

#define NOISE_MAX ((uint32_t)1 << 22) /* so that a hundred times it fits */
#define NOISE_WEIGHT 16
#define SCATTERED_LIMIT 5 /* so many bursts in a row that disagree are noise, not outliers */
#define GROUP_WIDTH 7     /* deviations from the lowest good pair to the highest */
#define GATE_WIDTH 8      /* about five deviations, as a multiple of the median error */
#define WRONG_ROUNDS 96   /* one wrong round in so many is an accident; more are a habit */

uint32_t screen_noise(const struct screen XDATA *screen, uint32_t tick)
{
    /* Two stamps rounded to whole ticks: tick / sqrt(6). */
    const uint32_t rounding = narrow_times(narrow_min(tick, NOISE_MAX), 104) / 256 + 1;

    /* Stamps that round alike hide some of the scatter. */
    return narrow_max(screen->noise_x16 / 16 + rounding / 2, rounding);
}

uint32_t screen_width(const struct screen XDATA *screen,
                      const struct estimator_config XDATA *config)
{
    const uint32_t noise = screen_noise(screen, config->tick);
    uint32_t doubt = noise;

    /* A deviation from a few bursts may be far too small, but the rounding in it is certain. */
    if (noise / 2 <= config->tick)
        doubt = narrow_min(config->slack >> 17, noise); /* 38 ns */
    doubt = narrow_times(doubt, (uint8_t)(64 >> (uint8_t)(screen->bursts / 2)));
    return narrow_times(noise, GROUP_WIDTH) + doubt;
}

/* A first guess of over a microsecond may have come from outliers. */
static bool shows_up(uint32_t known, uint32_t sample, const struct estimator_config XDATA *config)
{
    return known / 64 > narrow_max(sample + config->tick, config->slack >> 18);
}

void screen_learn(struct screen XDATA *screen, const struct burst XDATA *burst,
                  const struct estimator_config XDATA *config)
{
    if (burst->count < 2)
        return;

    uint32_t sample = narrow_min(burst_scatter(burst), NOISE_MAX);
    uint8_t bursts = screen->bursts;
    if (!bursts || sample <= screen_width(screen, config)) {
        screen->scattered = 0;
        if (bursts < NOISE_WEIGHT && shows_up(screen_noise(screen, config->tick), sample, config))
            bursts = 0;
    } else if (++screen->scattered < SCATTERED_LIMIT) {
        sample = 2 * screen_noise(screen, config->tick);
    } else {
        bursts = 0;
    }
    if (bursts < NOISE_WEIGHT)
        bursts++;
    screen->bursts = bursts;
    running_mean(&screen->noise_x16, sample * 16, bursts);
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
