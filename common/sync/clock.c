#include "common/sync/clock.h"

#include "common/bytes.h"

#define SLEW_RATIO 4096
#define SLEW_SKEW ((int32_t)1 << 28) /* one part in SLEW_RATIO */

static void lay(struct stretch XDATA *stretch, const struct line XDATA *course)
{
    line_copy(&stretch->to_local, course);
    line_invert(&stretch->to_network, course);
}

static const struct stretch XDATA *stretch_at(const struct clock XDATA *clock,
                                              const int64_t XDATA *local_ns)
{
    if (wide_since(local_ns, &clock->slew_end.x) >= 0)
        return &clock->steady;
    if (wide_since(local_ns, &clock->slewing.to_network.anchor.x) >= 0)
        return &clock->slewing;
    return &clock->before;
}

void clock_step(struct clock XDATA *clock, const struct line XDATA *course)
{
    lay(&clock->steady, course);
    bytes_copy(&clock->slewing, &clock->steady, sizeof clock->steady);
    bytes_copy(&clock->before, &clock->steady, sizeof clock->steady);
    point_copy(&clock->slew_end, &clock->steady.to_network.anchor);
    clock->slew_ns = 0;
}

bool clock_slew(struct clock XDATA *clock, const struct line XDATA *course,
                const int64_t XDATA *now_ns)
{
    SCRATCH struct stretch next;
    SCRATCH struct point start;
    const struct stretch XDATA *present = stretch_at(clock, now_ns);
    struct line XDATA *slewing = &clock->slewing.to_network;

    lay(&next, course);
    wide_copy(&start.x, now_ns);
    line_at(&present->to_network, &start.y, now_ns);
    const int32_t ahead_ns = line_residual(&next.to_network, &start);
    if (narrow_abs(ahead_ns) > CLOCK_SLEW_MAX_NS)
        return false;

    bytes_copy(&clock->before, present, sizeof next);
    bytes_copy(&clock->steady, &next, sizeof next);
    point_copy(&slewing->anchor, &start);
    wide_copy(&slewing->skew, &next.to_network.skew);
    wide_add32(&slewing->skew, ahead_ns > 0 ? -SLEW_SKEW : SLEW_SKEW);
    line_invert(&clock->slewing.to_local, slewing);

    clock->slew_ns = narrow_abs(ahead_ns);
    wide_set(&clock->slew_end.x, (int32_t)clock->slew_ns);
    wide_mul32(&clock->slew_end.x, SLEW_RATIO, 0);
    wide_add(&clock->slew_end.x, now_ns);
    line_at(&next.to_network, &clock->slew_end.y, &clock->slew_end.x);
    return true;
}

uint32_t clock_to_network(const struct clock XDATA *clock, int64_t XDATA *network_ns,
                          const int64_t XDATA *local_ns)
{
    const struct stretch XDATA *stretch = stretch_at(clock, local_ns);

    line_at(&stretch->to_network, network_ns, local_ns);
    return stretch == &clock->steady ? 0 : clock->slew_ns;
}

void clock_to_local(const struct clock XDATA *clock, int64_t XDATA *local_ns,
                    const int64_t XDATA *network_ns)
{
    const struct line XDATA *line = &clock->steady.to_local;

    if (wide_since(network_ns, &clock->slew_end.y) < 0) {
        line = &clock->slewing.to_local;
        if (wide_since(network_ns, &line->anchor.x) < 0)
            line = &clock->before.to_local;
    }
    line_at(line, local_ns, network_ns);
}
