#include "common/sync/burst.h"

#include "common/bytes.h"

#define GROUP_WIDTH 6 /* deviations from one pair to another */
#define KEEP_WIDTH 4  /* deviations from the group's mean */

void burst_compare(struct burst XDATA *burst, const struct line XDATA *line)
{
    for (uint8_t i = 0; i < burst->count; i++)
        burst->residual[i] = line_residual(line, &burst->pairs[i].at);
}

/* Where the lower median is. */
static uint8_t find_median(const int32_t XDATA *values, uint8_t count)
{
    uint8_t best = 0;

    for (uint8_t i = 0; i < count; i++) {
        const int32_t value = values[i];
        uint8_t below = 0;

        for (uint8_t j = 0; j < count; j++)
            if (values[j] < value || (j < i && values[j] == value))
                below++;
        if (below == (uint8_t)(count - 1) / 2) {
            best = i;
            break;
        }
    }
    return best;
}

uint32_t burst_scatter(const struct burst XDATA *burst)
{
    SCRATCH int32_t steps[BURST_MAX];
    const int32_t XDATA *residual = burst->residual;
    const uint8_t count = (uint8_t)(burst->count - 1);

    steps[0] = 0;
    for (uint8_t i = 0; i < count; i++, residual++)
        steps[i] = (int32_t)(narrow_abs(residual[1] - residual[0]) / 2);
    /* The lower median of a few steps is about 0.8 deviations. */
    return narrow_times((uint32_t)steps[find_median(steps, count)] + 1, 5) / 2;
}

const struct point XDATA *burst_median(struct burst XDATA *burst)
{
    for (uint8_t i = 0; i < burst->count; i++)
        burst->residual[i] = point_offset_since(&burst->pairs[i].at, &burst->pairs->at);
    return &burst->pairs[find_median(burst->residual, burst->count)].at;
}

/* The residuals within some width of a centre. */
struct group {
    int32_t centre;
    int32_t width;
    int32_t excess; /* the sum of their distances above the centre */
};

static uint8_t gather(const struct burst XDATA *burst, struct group XDATA *group)
{
    const int32_t XDATA *residual = burst->residual;
    uint8_t size = 0;

    group->excess = 0;
    for (uint8_t left = burst->count; left; left--) {
        const int32_t distance = *residual++ - group->centre;

        if (distance <= group->width && distance >= -group->width) {
            group->excess += distance;
            size++;
        }
    }
    return size;
}

static int32_t best_centre(const struct burst XDATA *burst, struct group XDATA *group,
                           uint32_t gate)
{
    int32_t best = 0;
    uint8_t best_score = 0;

    for (uint8_t i = 0; i < burst->count; i++) {
        const int32_t centre = burst->residual[i];

        group->centre = centre;
        uint8_t score = (uint8_t)(2 * gather(burst, group));
        if (narrow_abs(centre) < gate)
            score += 3;
        if (score < best_score)
            continue;
        if (score > best_score || (gate ? narrow_abs(centre) < narrow_abs(best) : centre < best)) {
            best = centre;
            best_score = score;
        }
    }
    return best;
}

void burst_clean(struct burst XDATA *burst, uint32_t noise, uint32_t gate)
{
    SCRATCH struct group group;
    const struct pair XDATA *member = burst->pairs;

    group.width = (int32_t)(GROUP_WIDTH * noise);
    const int32_t chosen = best_centre(burst, &group, gate);
    group.centre = chosen;
    const uint8_t size = gather(burst, &group);
    if (size > 1)
        group.centre += group.excess / size;
    group.width = (int32_t)(KEEP_WIDTH * noise);
    if (!gather(burst, &group))
        group.centre = chosen;

    bytes_clear(&burst->sum, sizeof burst->sum);
    for (uint8_t i = 0; i < burst->count; i++) {
        if (narrow_abs(burst->residual[i] - group.centre) > (uint32_t)group.width)
            continue;
        member = &burst->pairs[i];
        point_add(&burst->sum.at, &member->at);
        burst->sum.index++;
    }
    burst_mean(&burst->mean, &burst->sum.at, burst->sum.index, &member->at);
}

void burst_mean(struct point XDATA *mean, const struct point XDATA *sum, uint8_t count,
                const struct point XDATA *member)
{
    SCRATCH struct point whole;

    point_copy(mean, sum);
    if (count == 1)
        return;
    point_copy(&whole, member);
    point_scale(&whole, count);
    point_sub(mean, &whole);
    wide_div32(&mean->x, count);
    wide_div32(&mean->y, count);
    point_add(mean, member);
}
