#include "common/sync/outlier_gate.h"

#define NOISE_MAX ((uint32_t)1 << 22) /* so that a hundred times it fits */
#define NOISE_WEIGHT 16
#define SCATTERED_LIMIT 5 /* so many bursts in a row that disagree are noise, not outliers */
#define GROUP_WIDTH 7     /* deviations from the lowest good pair to the highest */
#define GATE_WIDTH 8      /* about five deviations, as a multiple of the median error */
#define WRONG_ROUNDS 96   /* one wrong round in so many is an accident; more are a habit */

uint32_t outlier_gate_noise(const struct outlier_gate XDATA *gate, uint32_t tick)
{
    /* Two stamps rounded to whole ticks: tick / sqrt(6). */
    const uint32_t rounding = narrow_times(narrow_min(tick, NOISE_MAX), 104) / 256 + 1;

    /* Stamps that round alike hide some of the scatter. */
    return narrow_max(gate->noise_x16 / 16 + rounding / 2, rounding);
}

uint32_t outlier_gate_width(const struct outlier_gate XDATA *gate,
                            const struct estimator_config XDATA *config)
{
    const uint32_t noise = outlier_gate_noise(gate, config->tick);
    uint32_t suspect = noise;

    /* A deviation from a few bursts may be far too small, but the rounding in it is certain. */
    if (noise / 2 <= config->tick)
        suspect = narrow_min(config->slack >> 17, noise); /* 38 ns */
    suspect = narrow_times(suspect, (uint8_t)(64 >> (uint8_t)(gate->bursts / 2)));
    return narrow_times(noise, GROUP_WIDTH) + suspect;
}

/* A first guess of over a microsecond may have come from outliers. */
static bool shows_up(uint32_t known, uint32_t sample, const struct estimator_config XDATA *config)
{
    return known / 64 > narrow_max(sample + config->tick, config->slack >> 18);
}

void outlier_gate_learn(struct outlier_gate XDATA *gate, const struct burst XDATA *burst,
                        const struct estimator_config XDATA *config)
{
    if (burst->count < 2)
        return;

    uint32_t sample = narrow_min(burst_scatter(burst), NOISE_MAX);
    uint8_t bursts = gate->bursts;
    if (!bursts || sample <= outlier_gate_width(gate, config)) {
        gate->scattered = 0;
        if (bursts < NOISE_WEIGHT &&
            shows_up(outlier_gate_noise(gate, config->tick), sample, config))
            bursts = 0;
    } else if (++gate->scattered < SCATTERED_LIMIT) {
        sample = 2 * outlier_gate_noise(gate, config->tick);
    } else {
        bursts = 0;
    }
    if (bursts < NOISE_WEIGHT)
        bursts++;
    gate->bursts = bursts;
    running_mean(&gate->noise_x16, sample * 16, bursts);
}

uint32_t outlier_gate_limit(const struct recent XDATA *innovations, uint32_t noise)
{
    /* Climb to the median in steps of a half. */
    while (recent_reaching(innovations, noise + noise / 4) > innovations->count / 2)
        noise += noise / 2 + 1;
    return narrow_times(noise, GATE_WIDTH);
}

void outlier_gate_note_right(struct outlier_gate XDATA *gate)
{
    if (gate->distrust)
        gate->distrust--;
    else
        gate->most_wrong = 0;
}

void outlier_gate_note_wrong(struct outlier_gate XDATA *gate, uint8_t agreeing)
{
    const uint8_t room = UINT8_MAX - gate->distrust;

    gate->distrust += room < WRONG_ROUNDS ? room : WRONG_ROUNDS;
    if (agreeing > gate->most_wrong)
        gate->most_wrong = agreeing;
}

bool outlier_gate_trusts(const struct outlier_gate XDATA *gate, const struct burst XDATA *burst)
{
    const uint8_t agreeing = burst->sum.index;

    if (agreeing < (uint8_t)(burst->count + 1) / 2)
        return false;
    return gate->distrust <= WRONG_ROUNDS || agreeing > gate->most_wrong;
}
