/* With no room for sync/assist.c, `auto` has only its own rounds, and passes no hints on. */
#include "common/bytes.h"
#include "common/station.h"
#include "node-firmware/sync/assist.h"

static MODULE_STATE union {
    struct feedforward known;
    struct sync_hints hints;
} zero;

void assist_restart(void)
{
}

void assist_estimate(struct estimator XDATA *estimator, struct round XDATA *round,
                     struct estimate XDATA *estimate)
{
    estimator_update(estimator, round->pairs, round->count);
    bytes_copy(estimate, &estimator->estimate, sizeof *estimate);
}

const struct feedforward XDATA *assist_feedforward(void)
{
    return &zero.known;
}

uint8_t assist_serve(bool free, const struct clock XDATA *clock, struct line XDATA *target)
{
    (void)free;
    (void)clock;
    (void)target;
    return ASSIST_IDLE;
}

const struct sync_hints XDATA *assist_hints(void)
{
    return &zero.hints;
}

uint32_t assist_start_flood(uint32_t interval)
{
    return interval;
}

uint8_t assist_burst(void)
{
    return (uint8_t)SETTING(BURST);
}

void assist_take_child_hints(const struct sync_hints XDATA *hints)
{
    (void)hints;
}
