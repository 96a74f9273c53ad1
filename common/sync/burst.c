#include "common/sync/burst.h"

#include "common/bytes.h"

/* Neighbours in the ranking. */
struct group {
    uint8_t first;
    uint8_t size;
};

void burst_compare(struct burst XDATA *burst, const struct line XDATA *line)
{
    burst->residuals.count = 0;
    for (uint8_t i = 0; i < burst->count; i++)
        ranking_insert(&burst->residuals, line_residual(line, &burst->pairs[i].at), i);
}

static const struct point XDATA *ranked(const struct burst XDATA *burst, uint8_t rank)
{
    return &burst->pairs[burst->residuals.source[rank]].at;
}

const struct point XDATA *burst_median(const struct burst XDATA *burst)
{
    return ranked(burst, (uint8_t)(burst->count - 1) / 2);
}

static uint32_t spread(const int32_t XDATA *lowest, uint8_t steps)
{
    return (uint32_t)(lowest[steps] - *lowest);
}

uint32_t burst_scatter(const struct burst XDATA *burst)
{
    const int32_t XDATA *residual = burst->residuals.value;
    const uint8_t count = burst->count;
    uint32_t shortest = NARROW_MAX;

    for (uint8_t left = (uint8_t)(count + 1) / 2; left; left--)
        shortest = narrow_min(spread(residual++, count / 2U), shortest);
    /* The majority of an even count spans about one deviation; of a small odd count, less. */
    return count & 1 ? shortest + 3 * shortest / count : shortest;
}

static void choose_group(const struct ranking XDATA *residuals, struct group XDATA *best,
                         uint32_t width, uint32_t gate)
{
    const int32_t XDATA *residual = residuals->value;
    uint32_t best_distance = 0;
    uint8_t best_score = 0;
    uint8_t size = 1;

    for (uint8_t first = 0; first < residuals->count; first++, residual++) {
        while ((uint8_t)(first + size) < residuals->count && spread(residual, size) <= width)
            size++;

        const uint32_t distance = gate ? narrow_abs(residual[size / 2]) : 0;
        const uint8_t score = (uint8_t)(2 * size + (distance < gate ? 3 : 0));
        if (score > best_score || (score == best_score && distance < best_distance)) {
            best_score = score;
            best_distance = distance;
            best->first = first;
            best->size = size;
        }
        size--;
    }
}

void burst_clean(struct burst XDATA *burst, uint32_t width, uint32_t gate)
{
    SCRATCH struct group group;

    group.first = 0;
    group.size = 1;
    choose_group(&burst->residuals, &group, width, gate);
    bytes_clear(&burst->sum, sizeof burst->sum);
    for (uint8_t i = 0; i < group.size; i++)
        point_add(&burst->sum.at, ranked(burst, (uint8_t)(group.first + i)));
    burst->sum.index = group.size;
    burst_mean(&burst->mean, &burst->sum.at, group.size, ranked(burst, group.first));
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
