#include "cli/trace/jitter.h"

#include "cli/trace/median.h"

#include <math.h>

#define LEAST_STEPS 8
#define MOST_LEASTS 250 /* just over a second, so that stamps in whole seconds pass */
#define SKEW_MAX 0.03
#define WANDER_MAX 0.001
/* Nine deviations of a step if the jitter is Gaussian; delays in a host have a longer tail. */
#define LIMIT_MEDIANS 14

static size_t count_of(const struct trace_jitter *jitter)
{
    return jitter->steps < TRACE_JITTER_STEPS ? (size_t)jitter->steps : TRACE_JITTER_STEPS;
}

/* Of the longer half of the steps, since jitter swamps the skew in the short ones. */
static double median_skew(const struct trace_jitter *jitter, double *usual_step)
{
    const size_t count = count_of(jitter);
    double values[TRACE_JITTER_STEPS];
    size_t skews = 0;

    for (size_t i = 0; i < count; i++)
        values[i] = fabs(jitter->step[i].sent);
    *usual_step = trace_median(values, count);
    for (size_t i = 0; i < count; i++)
        if (jitter->step[i].sent > 0 && jitter->step[i].sent >= *usual_step)
            values[skews++] = jitter->step[i].gained / jitter->step[i].sent;
    return fmax(-SKEW_MAX, fmin(trace_median(values, skews), SKEW_MAX));
}

double trace_jitter_limit(const struct trace_jitter *jitter, double least, double known)
{
    const size_t count = count_of(jitter);
    double residuals[TRACE_JITTER_STEPS], usual_step, sent = 0, gained = 0;

    if (count < LEAST_STEPS)
        return known;

    const double skew = median_skew(jitter, &usual_step);
    for (size_t i = 0; i < count; i++)
        residuals[i] = fabs(jitter->step[i].gained - skew * jitter->step[i].sent);
    const double limit = LIMIT_MEDIANS * trace_median(residuals, count);
    if (limit <= least + WANDER_MAX * usual_step)
        return least;
    /* Seconds of it, and more than the time between rows, are links that were mixed. */
    if (limit / LIMIT_MEDIANS > fmax(usual_step, MOST_LEASTS * least))
        return known;

    /* Jitter does not add up; the error of a wrong unit does. */
    for (size_t i = 0; i < count; i++) {
        if (fabs(jitter->step[i].gained - skew * jitter->step[i].sent) <= limit) {
            sent += fabs(jitter->step[i].sent);
            gained += jitter->step[i].gained;
        }
    }
    return fabs(gained) <= SKEW_MAX * sent + limit / 3 ? limit : known;
}

double trace_jitter_round_period(const struct trace_jitter *jitter)
{
    double periods[TRACE_JITTER_STEPS], fewest = INFINITY;
    size_t count = 0;

    for (size_t i = 0; i < count_of(jitter); i++) {
        const struct trace_jitter_step *step = &jitter->step[i];

        if (step->rounds <= 0 || step->rounds > fewest)
            continue;
        if (step->rounds < fewest)
            count = 0;
        fewest = step->rounds;
        periods[count++] = step->sent / step->rounds;
    }
    return trace_median(periods, count);
}
