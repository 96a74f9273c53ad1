/* One clock as a straight line against another. Both count in the same unit. */
#ifndef COMMON_SYNC_LINE_H
#define COMMON_SYNC_LINE_H

#include "common/sync/wide.h"

/* A skew is a fraction of 256^SKEW_SHIFT = 2^40, so its last bit is 0.0009 ppb. */
#define SKEW_SHIFT 5
#define SKEW_PER_PPB (0x1p40 / 1e9) /* for the PC */

/* One instant on both clocks. For an estimator x is the sender's and y the receiver's. */
struct point {
    int64_t x;
    int64_t y;
};

/* y = anchor.y + (x - anchor.x) * (1 + skew); the skew is positive when y runs fast. */
struct line {
    struct point anchor;
    int64_t skew;
};

void point_copy(struct point XDATA *to, const struct point XDATA *from);
void point_add(struct point XDATA *to, const struct point XDATA *value);
void point_sub(struct point XDATA *to, const struct point XDATA *value);
void point_scale(struct point XDATA *point, uint8_t factor);
/* How much further y is ahead of x at `point` than at `base`, narrowed. */
int32_t point_offset_since(const struct point XDATA *point, const struct point XDATA *base);

void line_copy(struct line XDATA *to, const struct line XDATA *from);
/* `y` and `x` may be the same variable. */
void line_at(const struct line XDATA *line, int64_t XDATA *y, const int64_t XDATA *x);
/* The point's y less the line's, narrowed. */
int32_t line_residual(const struct line XDATA *line, const struct point XDATA *point);

/* The skew in 2^-32, as frames carry it. */
int32_t line_rate(const struct line XDATA *line);

/* Sets the skew from how far both clocks moved, and limits it. */
void line_set_slope(struct line XDATA *line, const struct point XDATA *span);
/* Holds the skew to 1/16 either way, far past any oscillator, so that the inverse exists. */
void line_limit(struct line XDATA *line);
/* The line from `older` to `newer`, anchored at `newer`. */
void line_through(struct line XDATA *line, const struct point XDATA *older,
                  const struct point XDATA *newer);
/* The same relation with x and y exchanged; the two must be different variables. */
void line_invert(struct line XDATA *inverse, const struct line XDATA *line);

#endif
