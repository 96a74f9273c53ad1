#include "cli/trace/stability.h"

#include "cli/trace/median.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

#define OUTLIER_MEDIANS 10 /* about seven deviations */
#define MEDIAN_SAMPLE 31
#define NEIGHBOURS 7 /* on each side */
#define WINDOW (2 * NEIGHBOURS + 1)
#define STEP_LIMITS 10 /* times the limit for an outlier */
#define BURST_RATIO 20 /* a step this many times the usual one lies between two bursts */

void trace_occurrences_add(struct trace_occurrences *occurrences, struct trace_occurrences more)
{
    if (!occurrences->count)
        occurrences->first_line = more.first_line;
    occurrences->count += more.count;
}

/* The usual time from one pair to the next, or from one burst to the next. */
static double usual_spacing_s(const double *time_s, size_t count)
{
    double steps[TRACE_BLOCK] = {0};
    double burst_start_s = time_s[0];
    size_t bursts = 0;

    for (size_t i = 1; i < count; i++)
        steps[i - 1] = time_s[i] - time_s[i - 1];
    const double usual_s = trace_median(steps, count - 1);

    for (size_t i = 1; i < count; i++) {
        if (time_s[i] - time_s[i - 1] > BURST_RATIO * usual_s) {
            steps[bursts++] = time_s[i] - burst_start_s;
            burst_start_s = time_s[i];
        }
    }
    return bursts > 2 ? trace_median(steps, bursts) : usual_s;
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

        bend_s[i] = offset_s[i] - offset_s[i - 1] - share * (offset_s[i + 1] - offset_s[i - 1]);
    }
    bend_s[0] = bend_s[1];
    bend_s[last] = bend_s[last - 1];
    for (; sampled < MEDIAN_SAMPLE; sampled++)
        sample[sampled] = fabs(bend_s[1 + sampled * (last - 1) / MEDIAN_SAMPLE]);
    return OUTLIER_MEDIANS * trace_median(sample, sampled) + 2 * tick_s;
}

/*
 * A bend may be the neighbour's fault, or lie in a noisier stretch. So the pair is compared with a
 * Theil-Sen line through those around it, and with their scatter about that.
 */
static bool is_outlier(const struct trace_stability *stability, size_t at, double limit_s)
{
    const size_t count = stability->count < WINDOW ? stability->count : WINDOW;
    const size_t centred = at > NEIGHBOURS ? at - NEIGHBOURS : 0;
    const size_t first = centred + count > stability->count ? stability->count - count : centred;
    const double *time_s = stability->time_s + first, *offset_s = stability->offset_s + first;
    double slopes[WINDOW * NEIGHBOURS], residuals_s[WINDOW];
    size_t pairs = 0;

    for (size_t i = 0; i < count; i++)
        for (size_t j = i + 1; j < count; j++)
            if (time_s[j] > time_s[i])
                slopes[pairs++] = (offset_s[j] - offset_s[i]) / (time_s[j] - time_s[i]);

    const double slope = trace_median(slopes, pairs);
    for (size_t i = 0; i < count; i++)
        residuals_s[i] =
            offset_s[i] - stability->offset_s[at] - slope * (time_s[i] - stability->time_s[at]);
    const double centre_s = trace_median(residuals_s, count);
    for (size_t i = 0; i < count; i++)
        residuals_s[i] = fabs(residuals_s[i] - centre_s);
    return fabs(centre_s) > fmax(limit_s, OUTLIER_MEDIANS * trace_median(residuals_s, count));
}

/* A step bends the line one way before it and the other way after it, and nowhere else near. */
static bool is_after_step(const double *bend_s, size_t at, size_t count, double limit_s)
{
    if (at < 2 || at + 2 >= count || bend_s[at] * bend_s[at - 1] >= 0)
        return false;

    const double size_s = fmin(fabs(bend_s[at]), fabs(bend_s[at - 1]));
    for (size_t i = at > NEIGHBOURS ? at - NEIGHBOURS : 1; i < at + NEIGHBOURS && i + 1 < count;
         i++)
        if (i != at && i != at - 1 && fabs(bend_s[i]) > size_s / 4)
            return false;
    return fabs(bend_s[at] - bend_s[at - 1]) > STEP_LIMITS * limit_s;
}

/* Takes in the pairs before `end`. */
static void fit_block(struct trace_stability *stability, size_t end, double tick_s)
{
    double bend_s[TRACE_BLOCK] = {0}, time_s[TRACE_BLOCK], offset_s[TRACE_BLOCK];
    const double limit_s = find_bends(stability, bend_s, tick_s);
    size_t kept = 0;

    if (stability->allan.base_s == 0 && stability->count > 3)
        stability->allan.base_s = usual_spacing_s(stability->time_s, stability->count);
    for (size_t i = stability->judged; i < end; i++) {
        const struct trace_occurrences here = {1, stability->line[i]};

        if (fabs(bend_s[i]) > limit_s && is_after_step(bend_s, i, stability->count, limit_s) &&
            !is_outlier(stability, i, limit_s) && !is_outlier(stability, i - 1, limit_s))
            trace_occurrences_add(&stability->fit.steps, here);
        /* One between two others that are as late has no bend, but a neighbour of it has. */
        if (fabs(bend_s[i]) + fabs(bend_s[i - (i > 0)]) > limit_s &&
            is_outlier(stability, i, limit_s)) {
            trace_occurrences_add(&stability->fit.outliers, here);
            continue;
        }
        time_s[kept] = stability->time_s[i];
        offset_s[kept] = stability->offset_s[i];
        allan_add(&stability->allan, time_s[kept], offset_s[kept]);
        kept++;
    }
    if (kept) {
        const struct trace_fit fit = fit_of(time_s, offset_s, kept);

        merge(&stability->fit.line, &fit);
    }
}

void trace_stability_add(struct trace_stability *stability, double time_s, double offset_s,
                         uint64_t line, double tick_s)
{
    /* Enough stay behind for each pair to have its neighbours. */
    const size_t kept = 2 * (NEIGHBOURS + 1), dropped = TRACE_BLOCK - kept;

    if (stability->count == TRACE_BLOCK) {
        fit_block(stability, TRACE_BLOCK - kept / 2, tick_s);
        memcpy(stability->time_s, stability->time_s + dropped, kept * sizeof(double));
        memcpy(stability->offset_s, stability->offset_s + dropped, kept * sizeof(double));
        memcpy(stability->line, stability->line + dropped, kept * sizeof(uint64_t));
        stability->count = kept;
        stability->judged = kept / 2;
    }
    stability->time_s[stability->count] = time_s;
    stability->line[stability->count] = line;
    stability->offset_s[stability->count++] = offset_s;
}

struct trace_segment_fit trace_stability_cut(struct trace_stability *stability, double tick_s)
{
    fit_block(stability, stability->count, tick_s);
    const struct trace_segment_fit fit = stability->fit;

    stability->fit = (struct trace_segment_fit){0};
    stability->count = stability->judged = 0;
    allan_break(&stability->allan);
    return fit;
}
