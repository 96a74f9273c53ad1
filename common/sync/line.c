#include "common/sync/line.h"

#include "common/bytes.h"

#define SKEW_LIMIT_TOP 0x1000 /* 1/16, in a skew's bytes above the lowest three */

void point_copy(struct point XDATA *to, const struct point XDATA *from)
{
    wide_copy(&to->x, &from->x);
    wide_copy(&to->y, &from->y);
}

void point_add(struct point XDATA *to, const struct point XDATA *value)
{
    wide_add(&to->x, &value->x);
    wide_add(&to->y, &value->y);
}

void point_sub(struct point XDATA *to, const struct point XDATA *value)
{
    wide_sub(&to->x, &value->x);
    wide_sub(&to->y, &value->y);
}

void point_scale(struct point XDATA *point, uint8_t factor)
{
    wide_mul32(&point->x, factor, 0);
    wide_mul32(&point->y, factor, 0);
}

int32_t point_offset_since(const struct point XDATA *point, const struct point XDATA *base)
{
    SCRATCH struct point span;

    point_copy(&span, point);
    point_sub(&span, base);
    return wide_since(&span.y, &span.x);
}

void line_copy(struct line XDATA *to, const struct line XDATA *from)
{
    bytes_copy(to, from, sizeof *to);
}

void line_at(const struct line XDATA *line, int64_t XDATA *y, const int64_t XDATA *x)
{
    SCRATCH int64_t elapsed;

    wide_diff(&elapsed, x, &line->anchor.x);
    wide_copy(y, &elapsed);
    wide_mul(y, &line->skew, SKEW_SHIFT);
    wide_add(y, &elapsed);
    wide_add(y, &line->anchor.y);
}

int32_t line_residual(const struct line XDATA *line, const struct point XDATA *point)
{
    SCRATCH int64_t expected;

    line_at(line, &expected, &point->x);
    return wide_since(&point->y, &expected);
}

int32_t line_rate(const struct line XDATA *line)
{
    SCRATCH int64_t rate;

    wide_copy(&rate, &line->skew);
    wide_mul32(&rate, 1, SKEW_SHIFT - 4);
    return wide_narrow(&rate);
}

void line_limit(struct line XDATA *line)
{
    SCRATCH int64_t top;

    wide_copy(&top, &line->skew);
    wide_mul32(&top, 1, 3);
    const int32_t excess = wide_narrow(&top);
    if (narrow_abs(excess) <= SKEW_LIMIT_TOP)
        return;
    wide_set(&line->skew, excess < 0 ? -SKEW_LIMIT_TOP : SKEW_LIMIT_TOP);
    wide_mul32(&line->skew, (int32_t)1 << 24, 0);
}

void line_set_slope(struct line XDATA *line, const struct point XDATA *span)
{
    wide_diff(&line->skew, &span->y, &span->x);
    wide_div(&line->skew, &span->x, SKEW_SHIFT);
    line_limit(line);
}

void line_through(struct line XDATA *line, const struct point XDATA *older,
                  const struct point XDATA *newer)
{
    SCRATCH struct point span;

    point_copy(&span, newer);
    point_sub(&span, older);
    point_copy(&line->anchor, newer);
    line_set_slope(line, &span);
}

void line_invert(struct line XDATA *inverse, const struct line XDATA *line)
{
    SCRATCH struct point span;

    wide_set(&span.y, (int32_t)1 << 20);
    wide_mul32(&span.y, (int32_t)1 << 20, 0);
    wide_copy(&span.x, &span.y);
    wide_add(&span.x, &line->skew);
    line_set_slope(inverse, &span);
    wide_copy(&inverse->anchor.x, &line->anchor.y);
    wide_copy(&inverse->anchor.y, &line->anchor.x);
}
