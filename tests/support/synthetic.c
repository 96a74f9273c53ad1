#include "tests/support/synthetic.h"

#include <math.h>

#define FRAME_SPACING_S 0.004
#define SWING_PERIOD_S 43200

struct synthetic synthetic_start(const struct synthetic_model *model, uint64_t seed)
{
    struct synthetic link = {.model = *model, .rng = rng_seeded(seed, 0)};

    link.origin.x = (int64_t)(rng_next(&link.rng) >> 3);
    link.origin.y = (int64_t)(rng_next(&link.rng) >> 3);
    return link;
}

double synthetic_skew_ppb(const struct synthetic *link)
{
    const struct synthetic_model *model = &link->model;
    const double swing_ppm = model->swing_ppm * sin(2 * M_PI * link->time_s / SWING_PERIOD_S);

    return 1000 * (model->skew_ppm + swing_ppm) + model->ramp_ppb * link->time_s + link->walk_ppb;
}

static void pass_period(struct synthetic *link)
{
    const double period_s = link->model.period_s;
    const double step_ppb = link->model.wander_ppb * sqrt(period_s);
    const double before_ppb = synthetic_skew_ppb(link);

    link->time_s += period_s;
    link->walk_ppb += step_ppb * rng_gaussian(&link->rng);
    /* Between its ends a random walk strays from the straight line, with 1/12 of the variance. */
    const double bridge_ppb = step_ppb / sqrt(12) * rng_gaussian(&link->rng);
    link->gained_ns += period_s * ((before_ppb + synthetic_skew_ppb(link)) / 2 + bridge_ppb);
}

static bool happens(struct synthetic *link, double share)
{
    return rng_uniform(&link->rng, 0, 1) < share;
}

static double outlier_ns(struct synthetic *link, double share)
{
    return happens(link, share) ? rng_uniform(&link->rng, 1e3, 909e3) : 0;
}

static int64_t stamp(const struct synthetic *link, int64_t origin, double time_ns)
{
    return origin + (int64_t)floor(floor(time_ns / link->model.tick_ns) * link->model.tick_ns);
}

static void send_burst(struct synthetic *link)
{
    const struct synthetic_model *model = &link->model;
    const double common_ns = model->round_noise_ns * rng_gaussian(&link->rng) +
                             outlier_ns(link, model->wrong) * (happens(link, 0.5) ? 1 : -1);

    link->count = 0;
    for (uint8_t index = 0; index < model->burst; index++) {
        const double into_s = FRAME_SPACING_S * (index + rng_uniform(&link->rng, 0, 0.25));
        const double sent_ns = 1e9 * (link->time_s + into_s);
        double heard_ns = sent_ns + link->gained_ns + into_s * synthetic_skew_ppb(link) + common_ns;

        heard_ns += model->jitter_ns * rng_gaussian(&link->rng);
        heard_ns += outlier_ns(link, model->late);
        heard_ns -= outlier_ns(link, model->early);
        if (!happens(link, model->loss))
            link->pairs[link->count++] = (struct pair){
                {stamp(link, link->origin.x, sent_ns), stamp(link, link->origin.y, heard_ns)},
                index};
    }
}

void synthetic_next(struct synthetic *link)
{
    do {
        pass_period(link);
        send_burst(link);
    } while (!link->count);
}
