/* The estimator exactly as Shi et al. print it, faults and all. */
#include "common/bytes.h"
#include "common/sync/methods.h"

#define NO_PAIR 0xFF
#define SQUARE_LIMIT ((uint32_t)1 << 20) /* keeps the sums of squares within 63 bits */

/* A frame lost from either round leaves its p[n] out. */
static void match(struct increments XDATA *list, const struct estimator XDATA *estimator)
{
    SCRATCH struct point first;
    SCRATCH struct point span;
    const struct pair XDATA *oldest = estimator->history;
    const uint8_t burst = estimator->config.burst;
    uint8_t older = 0;

    list->p.count = 0;
    for (uint8_t newer = 0; newer < estimator->count; newer++) {
        const struct pair XDATA *pair = &estimator->pairs[newer];

        while (older < burst && oldest[older].index < pair->index)
            older++;
        if (older == burst || oldest[older].index != pair->index)
            continue;
        point_copy(&span, &pair->at);
        point_sub(&span, &oldest[older].at);
        if (!list->p.count)
            point_copy(&first, &span);
        ranking_insert(&list->p, point_offset_since(&span, &first), newer);
        list->older[newer] = older;
    }
}

/* |p - mean| <= 3 deviations, for k values: (k p - sum)^2 (k - 1) <= 9 k (k squares - sum^2) */
static bool within_3_sigma(int32_t p, int32_t sum, const int64_t XDATA *squares, uint8_t k)
{
    SCRATCH int64_t distance;
    SCRATCH int64_t spread;

    wide_set(&distance, sum);
    wide_mul32(&distance, sum, 0);
    wide_copy(&spread, squares);
    wide_mul32(&spread, k, 0);
    wide_sub(&spread, &distance);
    wide_mul32(&spread, 9 * k, 0);

    wide_set(&distance, p * k - sum);
    wide_mul(&distance, &distance, 0);
    wide_mul32(&distance, k - 1, 0);
    return wide_since(&distance, &spread) <= 0;
}

static uint8_t count_kept(const struct ranking XDATA *list)
{
    SCRATCH int64_t squares;
    SCRATCH int64_t square;
    int32_t sum = 0;
    uint8_t shift = 0;
    uint8_t k;

    wide_set(&squares, 0);
    for (k = 0; k < list->count; k++) {
        uint32_t p = (uint32_t)(list->value[k] - list->value[0]) >> shift;

        for (; p >= SQUARE_LIMIT; p >>= 4, shift += 4) {
            sum >>= 4;
            wide_mul32(&squares, 1, 1);
        }
        if (k > list->count / 2 && !within_3_sigma((int32_t)p, sum, &squares, k))
            break;
        sum += (int32_t)p;
        wide_set(&square, (int32_t)p);
        wide_mul(&square, &square, 0);
        wide_add(&squares, &square);
    }
    return k;
}

static void estimate_skew(struct estimator XDATA *estimator)
{
    struct increments XDATA *list = &estimator->increments;
    SCRATCH struct point span;
    struct estimate XDATA *estimate = &estimator->estimate;

    match(list, estimator);
    estimate->used = count_kept(&list->p);
    if (!estimate->used)
        return;
    bytes_clear(&span, sizeof span);
    for (uint8_t k = 0; k < estimate->used; k++) {
        const uint8_t newer = list->p.source[k];

        point_add(&span, &estimator->pairs[newer].at);
        point_sub(&span, &estimator->history[list->older[newer]].at);
    }
    line_set_slope(&estimate->line, &span);
    estimate->flags |= ESTIMATE_HAS_SKEW;
}

void paper_update(struct estimator XDATA *estimator)
{
    struct estimate XDATA *estimate = &estimator->estimate;
    struct pair XDATA *page = history_append(estimator, estimator->config.burst);

    bytes_copy(page, estimator->pairs, sizeof *page * estimator->count);
    for (uint8_t i = 0; i < estimator->config.burst; i++, page++) {
        if (i >= estimator->count)
            page->index = NO_PAIR;
        else if (point_offset_since(&page->at, &estimate->heard) < 0)
            point_copy(&estimate->heard, &page->at);
    }
    if (estimate->flags & ESTIMATE_PREDICTED)
        estimate->innovation = line_residual(&estimate->line, &estimate->heard);
    point_copy(&estimate->line.anchor, &estimate->heard);
    if (estimator->kept > 1)
        estimate_skew(estimator);
    else
        estimate->used = estimator->count;
}
