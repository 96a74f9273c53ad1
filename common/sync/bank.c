#include "common/sync/bank.h"

#include "common/bytes.h"

#define SCORE_SHIFT 4 /* a score remembers about 16 rounds */
#define ERROR_MAX ((uint32_t)1 << 26)

/* The share of a prediction error, in 256ths, that goes to offset, skew and drift. */
struct gains {
    uint16_t offset;
    uint16_t skew;
    uint16_t drift;
    uint8_t memory; /* in rounds */
};

/*
 * The first is `mle` with W = 2. Those with no drift have the gains of a least-squares line over
 * 3, 5, 9 and 18 rounds; the others are fading-memory parabolas, for a temperature on the move.
 */
static const struct gains GAINS[BANK_SIZE] = {
    {256, 256, 0, 1}, {256, 320, 64, 1}, {213, 128, 0, 2}, {224, 160, 32, 2}, {154, 51, 0, 4},
    {168, 62, 7, 4},  {97, 17, 0, 8},    {114, 23, 1, 8},  {52, 4, 0, 16},
};

void bank_start(struct bank XDATA *bank, const struct line XDATA *line)
{
    bytes_clear(bank, sizeof *bank);
    for (uint8_t i = 0; i < BANK_SIZE; i++)
        line_copy(&bank->tracker[i].line, line);
    bank->rounds = 2;
}

/* `per_span` is 2^56 over the time since the last round. */
static void track(struct tracker XDATA *tracker, const struct gains *gains,
                  const struct point XDATA *round, const int64_t XDATA *per_span)
{
    SCRATCH int64_t slope;
    SCRATCH int64_t step;
    struct line XDATA *line = &tracker->line;
    const int32_t error = line_residual(line, round);
    const uint32_t size = narrow_abs(error);

    tracker->score -= tracker->score >> SCORE_SHIFT;
    tracker->score += size < ERROR_MAX ? size : ERROR_MAX;

    point_copy(&line->anchor, round);
    wide_set(&step, error);
    wide_mul32(&step, (int32_t)gains->offset - 256, 1);
    wide_add(&line->anchor.y, &step);

    wide_set(&slope, error);
    wide_mul(&slope, per_span, 7 - SKEW_SHIFT);
    wide_copy(&step, &slope);
    wide_mul32(&step, gains->skew, 1);
    wide_add(&line->skew, &step);
    if (gains->drift) {
        wide_add32(&line->skew, tracker->drift);
        wide_mul32(&slope, gains->drift, 1);
        wide_add32(&slope, tracker->drift);
        tracker->drift = wide_narrow(&slope);
    }
}

uint8_t bank_update(struct bank XDATA *bank, const struct point XDATA *round,
                    struct line XDATA *best)
{
    SCRATCH int64_t span;
    SCRATCH int64_t per_span;
    const struct tracker XDATA *winner = bank->tracker;
    const struct gains *young = GAINS;
    uint8_t memory = 1;

    wide_diff(&span, &round->x, &winner->line.anchor.x);
    wide_set(&per_span, 1);
    wide_div(&per_span, &span, 7);

    for (uint8_t i = 0; i < BANK_SIZE; i++) {
        struct tracker XDATA *tracker = &bank->tracker[i];
        const struct gains *gains = &GAINS[i];

        /* Until there are rounds to fill its memory, a tracker acts as the longest line that has.
         */
        if (gains->memory > bank->rounds)
            gains = young;
        else if (!gains->drift)
            young = gains;
        track(tracker, gains, round, &per_span);
        if (tracker->score < winner->score) {
            winner = tracker;
            memory = gains->memory;
        }
    }
    if (bank->rounds < UINT8_MAX)
        bank->rounds++;
    line_copy(best, &winner->line);
    line_limit(best);
    return memory;
}
