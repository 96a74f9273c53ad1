#include "common/sync/clock.h"

#include "common/bytes.h"

#define SLEW_RATIO 4096
#define SLEW_SKEW ((int32_t)1 << 28) /* one part in SLEW_RATIO */

static void set_segment(struct segment XDATA *segment, const struct line XDATA *target)
{
    line_copy(&segment->to_local, target);
    line_invert(&segment->to_network, target);
}

static const struct segment XDATA *segment_at(const struct clock XDATA *clock,
                                              const int64_t XDATA *local_ns)
{
    if (wide_since(local_ns, &clock->slew_end.x) >= 0)
        return &clock->steady;
    if (wide_since(local_ns, &clock->slewing.to_network.anchor.x) >= 0)
        return &clock->slewing;
    return &clock->before;
}

void clock_step(struct clock XDATA *clock, const struct line XDATA *target)
{
    set_segment(&clock->steady, target);
    bytes_copy(&clock->slewing, &clock->steady, sizeof clock->steady);
    bytes_copy(&clock->before, &clock->steady, sizeof clock->steady);
    point_copy(&clock->slew_end, &clock->steady.to_network.anchor);
    clock->slew_ns = 0;
}

bool clock_slew(struct clock XDATA *clock, const struct line XDATA *target,
                const int64_t XDATA *now_ns)
{
    SCRATCH struct segment next;
    SCRATCH struct point start;
    const struct segment XDATA *present = segment_at(clock, now_ns);
    struct line XDATA *slewing = &clock->slewing.to_network;

    set_segment(&next, target);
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
    const struct segment XDATA *segment = segment_at(clock, local_ns);

    line_at(&segment->to_network, network_ns, local_ns);
    return segment == &clock->steady ? 0 : clock->slew_ns;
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
