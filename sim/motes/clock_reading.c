#include "sim/motes/clock_reading.h"

#include <math.h>
#include <string.h>

#include "common/sync/clock.h"
#include "common/wire/radio.h"

#define NS_PER_COUNT 31.25

struct variables {
    int64_t origin_ns;
    uint32_t origin_count;
    struct clock clock;
    uint8_t state;
    uint32_t bound_ns;
    struct flood_id flood;
    uint16_t parent;
};

extern const struct exposed exposed_ORIGIN_NS, exposed_ORIGIN_COUNT, exposed_CLOCK, exposed_STATE,
    exposed_BOUND_NS, exposed_FLOOD, exposed_PARENT;

/* The chip lays these out as the PC does, but for the padding at the end of the clock. */
static bool read_variables(struct mote *mote, struct variables *to)
{
    const size_t clock_size = offsetof(struct clock, slew_ns) + sizeof to->clock.slew_ns;
    const struct mote_kind *kind = mote->kind;

    return kind->peek(mote, &exposed_ORIGIN_NS, &to->origin_ns, sizeof to->origin_ns) &&
           kind->peek(mote, &exposed_ORIGIN_COUNT, &to->origin_count, sizeof to->origin_count) &&
           kind->peek(mote, &exposed_CLOCK, &to->clock, clock_size) &&
           kind->peek(mote, &exposed_STATE, &to->state, sizeof to->state) &&
           kind->peek(mote, &exposed_BOUND_NS, &to->bound_ns, sizeof to->bound_ns) &&
           kind->peek(mote, &exposed_FLOOD, &to->flood, sizeof to->flood) &&
           kind->peek(mote, &exposed_PARENT, &to->parent, sizeof to->parent);
}

static int64_t local_ns_of(const struct variables *variables, uint32_t count)
{
    const int32_t counts = (int32_t)(count - variables->origin_count);

    return variables->origin_ns + (int64_t)floor(counts * NS_PER_COUNT);
}

bool clock_reading_take(struct mote *mote, int64_t time_ps, struct clock_reading *reading)
{
    struct variables variables;
    uint32_t count;

    *reading = (struct clock_reading){0};
    if (!mote->powered || !read_variables(mote, &variables))
        return true;
    if (!mote->kind->count_if_idle(mote, time_ps, &count))
        return false;
    if (variables.state == STATE_UNSYNCHRONISED)
        return true;

    const int64_t local_ns = local_ns_of(&variables, count);
    reading->bound_ns =
        variables.bound_ns + clock_to_network(&variables.clock, &reading->network_ns, &local_ns);
    reading->timeline = variables.flood.timeline;
    reading->root = variables.flood.root;
    reading->parent = variables.parent;
    return true;
}
