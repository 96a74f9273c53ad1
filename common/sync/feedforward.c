#include "common/sync/feedforward.h"

WORKSPACE struct {
    int64_t gain_ns;
} work;

/* By the sender's time, which is left alone, so that adding it back gives the same bits. */
static void find_gain(const struct feedforward XDATA *known, const struct pair XDATA *first,
                      const struct point XDATA *at, int16_t noise_ns)
{
    wide_diff(&work.gain_ns, &at->x, &first->at.x);
    wide_mul32(&work.gain_ns, known->skew, SKEW_SHIFT);
    wide_add(&work.gain_ns, &known->offset_ns);
    wide_add32(&work.gain_ns, noise_ns);
}

void feedforward_remove(const struct feedforward XDATA *known, struct pair XDATA *pairs,
                        uint8_t count)
{
    for (struct pair XDATA *pair = pairs; count; count--, pair++) {
        find_gain(known, pairs, &pair->at, known->noise_ns);
        wide_sub(&pair->at.y, &work.gain_ns);
    }
}

void feedforward_restore(const struct feedforward XDATA *known, struct pair XDATA *pairs,
                         uint8_t count, struct estimate XDATA *estimate)
{
    for (struct pair XDATA *pair = pairs; count; count--, pair++) {
        find_gain(known, pairs, &pair->at, known->noise_ns);
        wide_add(&pair->at.y, &work.gain_ns);
    }
    find_gain(known, pairs, &estimate->heard, known->noise_ns);
    wide_add(&estimate->heard.y, &work.gain_ns);
    if (estimate->flags & ESTIMATE_PREDICTED) {
        estimate->prediction_error += known->noise_ns;
        estimate->innovation += known->noise_ns;
    }
    if (!(estimate->flags & ESTIMATE_HAS_SKEW))
        return;
    /* The line is better off without the noise. */
    find_gain(known, pairs, &estimate->line.anchor, 0);
    wide_add(&estimate->line.anchor.y, &work.gain_ns);
    wide_add32(&estimate->line.skew, known->skew);
}
