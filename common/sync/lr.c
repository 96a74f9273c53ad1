/* Least squares over the first pair of each round; with a window of two, that is `direct`. */
#include "common/bytes.h"
#include "common/sync/methods.h"

/* A pair's distance from the mean of all, times their number, which keeps it whole. */
static void centre(struct point XDATA *centred, const struct estimator XDATA *estimator,
                   const struct point XDATA *sum, uint8_t i)
{
    point_copy(centred, &estimator->history[i].at);
    point_scale(centred, estimator->kept);
    point_sub(centred, sum);
}

/* Bytes to drop from products of centred values so that their sum fits in 63 bits. */
static uint8_t product_shift(const struct estimator XDATA *estimator)
{
    SCRATCH int64_t reach;
    uint8_t shift = 0;

    wide_diff(&reach, &estimator->estimate.heard.x, &estimator->history->at.x);
    wide_mul32(&reach, estimator->kept, 0);
    for (; shift < 8 && wide_narrow(&reach) >= (int32_t)1 << 28; shift++)
        wide_mul32(&reach, 16, 1);
    return shift;
}

static void fit(struct estimator XDATA *estimator)
{
    SCRATCH struct point sum;
    SCRATCH struct point centred;
    SCRATCH struct point moments;
    struct line XDATA *line = &estimator->estimate.line;
    const uint8_t shift = product_shift(estimator);

    bytes_clear(&sum, sizeof sum);
    for (uint8_t i = 0; i < estimator->kept; i++)
        point_add(&sum, &estimator->history[i].at);

    bytes_clear(&moments, sizeof moments);
    for (uint8_t i = 0; i < estimator->kept; i++) {
        centre(&centred, estimator, &sum, i);
        wide_mul(&centred.y, &centred.x, shift);
        wide_mul(&centred.x, &centred.x, shift);
        point_add(&moments, &centred);
    }
    line_set_slope(line, &moments);

    /* The line passes through the mean. */
    burst_mean(&line->anchor, &sum, estimator->kept, &estimator->estimate.heard);
}

void lr_update(struct estimator XDATA *estimator)
{
    struct estimate XDATA *estimate = &estimator->estimate;

    point_copy(&history_append(estimator, 1)->at, &estimate->heard);
    estimate->used = 1;
    if (estimator->kept < 2)
        return;
    if (estimator->kept == 2)
        line_through(&estimate->line, &estimator->history->at, &estimate->heard);
    else
        fit(estimator);
    estimate->flags |= ESTIMATE_HAS_SKEW;
}
