#include "cli/trace/stability.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#define OUTLIER_MEDIANS 10 /* about seven deviations */
#define MEDIAN_SAMPLE 31
#define BURST_RATIO 20 /* a step this many times the usual one lies between two bursts */

/* Sorts `values`, of which there is at least one. */
static double lower_median(double *values, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        const double value = values[i];
        size_t at = i;

        for (; at && values[at - 1] > value; at--)
            values[at] = values[at - 1];
        values[at] = value;
    }
    return values[(count - 1) / 2];
}

/* The usual time from one pair to the next, or from one burst to the next. */
static double usual_spacing_s(const double *time_s, size_t count)
{
    double steps[TRACE_BLOCK] = {0};
    double burst_start_s = time_s[0];
    size_t bursts = 0;

    for (size_t i = 1; i < count; i++)
        steps[i - 1] = time_s[i] - time_s[i - 1];
    const double usual_s = lower_median(steps, count - 1);

    for (size_t i = 1; i < count; i++) {
        if (time_s[i] - time_s[i - 1] > BURST_RATIO * usual_s) {
            steps[bursts++] = time_s[i] - burst_start_s;
            burst_start_s = time_s[i];
        }
    }
    return bursts > 2 ? lower_median(steps, bursts) : usual_s;
}

static struct trace_fit fit_of(const double *time_s, const double *offset_s, size_t count)
{
    struct trace_fit fit = {.count = (double)count};
    double product = 0;

    for (size_t i = 0; i < count; i++) {
        fit.time_s += time_s[i];
        fit.offset_s += offset_s[i];
    }
    fit.time_s /= fit.count;
    fit.offset_s /= fit.count;
    for (size_t i = 0; i < count; i++) {
        fit.spread += (time_s[i] - fit.time_s) * (time_s[i] - fit.time_s);
        product += (time_s[i] - fit.time_s) * (offset_s[i] - fit.offset_s);
    }
    fit.skew = fit.spread > 0 ? product / fit.spread : 0;
    for (size_t i = 0; i < count; i++) {
        const double residual = offset_s[i] - fit.offset_s - fit.skew * (time_s[i] - fit.time_s);

        fit.squares += residual * residual;
    }
    return fit;
}

/* The joint slope is a weighted mean of the two slopes and of that between the two means. */
static void merge(struct trace_fit *fit, const struct trace_fit *more)
{
    const double count = fit->count + more->count;
    const double weight = fit->count * more->count / count;
    const double apart_s = more->time_s - fit->time_s, rise_s = more->offset_s - fit->offset_s;
    const double spread = fit->spread + more->spread + weight * apart_s * apart_s;
    const double product =
        fit->spread * fit->skew + more->spread * more->skew + weight * apart_s * rise_s;
    const double skew = spread > 0 ? product / spread : 0;

    fit->squares += more->squares + fit->spread * (fit->skew - skew) * (fit->skew - skew) +
                    more->spread * (more->skew - skew) * (more->skew - skew) +
                    weight * (rise_s - skew * apart_s) * (rise_s - skew * apart_s);
    fit->time_s += apart_s * more->count / count;
    fit->offset_s += rise_s * more->count / count;
    fit->count = count;
    fit->spread = spread;
    fit->skew = skew;
}

/* Sets how far each pair is from the line through its neighbours; returns how far is too far. */
static double find_bends(const struct trace_stability *stability, double *bend_s, double tick_s)
{
    const double *time_s = stability->time_s, *offset_s = stability->offset_s;
    const size_t last = stability->count - 1;
    double sample[MEDIAN_SAMPLE];
    size_t sampled = 0;

    if (stability->count < 8)
        return INFINITY;
    for (size_t i = 1; i < last; i++) {
        const double span_s = time_s[i + 1] - time_s[i - 1];
        const double share = span_s > 0 ? (time_s[i] - time_s[i - 1]) / span_s : 0.5;

        bend_s[i] =
            fabs(offset_s[i] - offset_s[i - 1] - share * (offset_s[i + 1] - offset_s[i - 1]));
    }
    bend_s[0] = bend_s[1];
    bend_s[last] = bend_s[last - 1];
    for (; sampled < MEDIAN_SAMPLE; sampled++)
        sample[sampled] = bend_s[1 + sampled * (last - 1) / MEDIAN_SAMPLE];
    return OUTLIER_MEDIANS * lower_median(sample, sampled) + 2 * tick_s;
}

/* Takes in the pairs before `end`. */
static void digest(struct trace_stability *stability, size_t end, double tick_s)
{
    double bend_s[TRACE_BLOCK] = {0}, time_s[TRACE_BLOCK], offset_s[TRACE_BLOCK];
    const double limit_s = find_bends(stability, bend_s, tick_s);
    size_t kept = 0;

    if (stability->allan.base_s == 0 && stability->count > 3)
        stability->allan.base_s = usual_spacing_s(stability->time_s, stability->count);
    for (size_t i = stability->judged; i < end; i++) {
        if (bend_s[i] > limit_s)
            continue;
        time_s[kept] = stability->time_s[i];
        offset_s[kept] = stability->offset_s[i];
        allan_add(&stability->allan, time_s[kept], offset_s[kept]);
        kept++;
    }
    if (kept) {
        const struct trace_fit fit = fit_of(time_s, offset_s, kept);

        merge(&stability->fit, &fit);
    }
}

void trace_stability_add(struct trace_stability *stability, double time_s, double offset_s,
                         double tick_s)
{
    /* Enough stay behind for the segment's last block to have a median. */
    const size_t kept = 16, dropped = TRACE_BLOCK - kept;

    if (stability->count == TRACE_BLOCK) {
        digest(stability, TRACE_BLOCK - 1, tick_s);
        memcpy(stability->time_s, stability->time_s + dropped, kept * sizeof(double));
        memcpy(stability->offset_s, stability->offset_s + dropped, kept * sizeof(double));
        stability->count = kept;
        stability->judged = kept - 1;
    }
    stability->time_s[stability->count] = time_s;
    stability->offset_s[stability->count++] = offset_s;
}

struct trace_fit trace_stability_cut(struct trace_stability *stability, double tick_s)
{
    digest(stability, stability->count, tick_s);
    const struct trace_fit fit = stability->fit;

    stability->fit = (struct trace_fit){0};
    stability->count = stability->judged = 0;
    allan_break(&stability->allan);
    return fit;
}
