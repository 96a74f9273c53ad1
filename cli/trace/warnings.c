#include "cli/trace/warnings.h"

#include "common/host/text.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>

#define RESTARTS_SHOWN 10

struct listener {
    void (*warn)(void *context, const char *text);
    void *context;
};

/* Of all links' segments together. */
struct totals {
    struct trace_occurrences outliers, steps, frozen, unconfirmed;
    uint64_t jumps;
    double slack_s, period_s;
};

__attribute__((format(printf, 2, 3))) static void warn(const struct listener *listener,
                                                       const char *format, ...)
{
    char text[512];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    listener->warn(listener->context, text);
}

static struct totals totals_of(const struct trace *trace)
{
    struct totals totals = {0};

    for (size_t i = 0; i < trace->link_count; i++) {
        const struct trace_link *link = trace->links[i];
        uint64_t jumps = 0;

        for (size_t at = 0; at < link->segment_count; at++) {
            const struct trace_segment *segment = &link->segments[at];

            trace_occurrences_add(&totals.outliers, segment->fit.outliers);
            trace_occurrences_add(&totals.steps, segment->fit.steps);
            trace_occurrences_add(&totals.frozen, segment->frozen);
            trace_occurrences_add(
                &totals.unconfirmed,
                (struct trace_occurrences){segment->unconfirmed, segment->first_line});
        }
        for (int method = 0; method < METHOD_COUNT; method++)
            if (link->scorer.score[method].jumps > jumps)
                jumps = link->scorer.score[method].jumps;
        totals.jumps += jumps;
        totals.slack_s = fmax(totals.slack_s, link->slack_s);
        totals.period_s =
            fmax(totals.period_s,
                 trace_spacing_clump_period_s(&link->spacing, trace->clocks->units_per_s));
    }
    return totals;
}

static void warn_of_wraps(const struct trace *trace, const struct totals *totals,
                          const struct listener *listener)
{
    const struct trace_clocks *clocks = trace->clocks;

    if (totals->unconfirmed.count)
        warn(listener,
             "line %" PRIu64 ": the counters wrap every %.4g s, and %s, so the skew may be far off "
             "and has no bound; give %s",
             totals->unconfirmed.first_line,
             clocks->counter[clocks->leader].wrap / clocks->units_per_s,
             trace->format->has_host ? "the host's clock is too coarse to count the wraps"
                                     : "a step between rows could hide a wrap",
             trace->format->has_host
                 ? "--host a finer one"
                 : "--host with a column of coarse time, or --no-missed-wraps if "
                   "rows are usually less than a wrap apart");
}

static void warn_of(const struct trace *trace, const struct totals *totals,
                    const struct listener *listener)
{
    const struct trace_counts *counts = &trace->counts;
    const uint64_t believed = counts->rows[TRACE_USED] + counts->rows[TRACE_SKIPPED_SURPLUS];

    warn_of_wraps(trace, totals, listener);
    if (totals->slack_s > fmax(ESTIMATOR_SLACK_NS * 1e-9, 3 * trace->setup->tick_s) * 1.001)
        warn(listener,
             "the offset jitters by much, so only a jump of over %.3g s counted as a restart; "
             "the line through a segment gives the best skew, and if the file mixes links give "
             "--link",
             totals->slack_s);
    if (totals->frozen.count)
        warn(listener,
             "line %" PRIu64 ": the offset stands still in %" PRIu64
             " rows, though it moved before; "
             "if it was not measured there, remove them",
             totals->frozen.first_line, totals->frozen.count);
    if (totals->steps.count)
        warn(listener,
             "line %" PRIu64
             ": the offset steps by too little for a restart, and the segment's line "
             "runs through that, which bends its skew; such steps: %" PRIu64,
             totals->steps.first_line, totals->steps.count);
    if (totals->period_s > 0)
        warn(listener,
             "the rows come in clumps, and two of one clump say little about the skew; give "
             "--period %gs%s",
             totals->period_s, trace->setup->burst ? "" : " --burst 8");
    if (trace_counts_sum(counts, TRACE_FIRST_REJECTED, TRACE_STATUSES) > believed / 2)
        warn(listener, "many rows were rejected; if the file mixes links give --link, and if it is "
                       "not in order of time sort it or give --host");
}

void trace_warnings(const struct trace *trace, void (*on_warning)(void *context, const char *text),
                    void *context)
{
    const struct totals totals = totals_of(trace);

    warn_of(trace, &totals, &(struct listener){on_warning, context});
}

static void explain_reading(const struct trace *trace)
{
    if (trace->log)
        text_complain("read as %s, with the local clock as the receiver%s", trace->log->name,
                      trace->log->steered ? "; if the daemon steered it, the skew is what was left"
                                          : "");
    if (trace->reference)
        text_complain("link %.80s is the reference, and %" PRIu64 " of its rows stood for the "
                      "sender's; --reference names another",
                      trace->reference, trace->counts.rows[TRACE_REFERENCE]);
    if (trace->first_legacy_line)
        text_complain("line %" PRIu64 ": not UTF-8, so read as Windows-1252; if names look wrong, "
                      "give --encoding",
                      trace->first_legacy_line);
    if (trace->sorted)
        text_complain("the rows were sorted by the host's clock; --order overrules that");
    else if (trace->reversed)
        text_complain("the newest row is first, so the file was read from its end; "
                      "--order oldest-first overrules that");
}

static void explain_restarts(const struct trace *trace)
{
    static const char *const CAUSES[] = {
        [TRACE_CAUSE_SENDER] = "the sender restarted or changed",
        [TRACE_CAUSE_RECEIVER] = "the receiver restarted",
        [TRACE_CAUSE_BOTH] = "both clocks restarted",
        [TRACE_CAUSE_GAP] = "the counters wrapped an unknown number of times",
    };
    uint64_t restarts = 0;

    for (size_t i = 0; i < trace->link_count; i++) {
        const struct trace_link *link = trace->links[i];

        for (size_t at = 1; at < link->segment_count; at++)
            if (restarts++ < RESTARTS_SHOWN)
                text_complain("line %" PRIu64 ": on link %.80s %s; estimation started afresh",
                              link->segments[at].first_line, link->name,
                              trace->log ? "the clock was stepped"
                                         : CAUSES[link->segments[at].cause]);
    }
    if (restarts > RESTARTS_SHOWN)
        text_complain("%" PRIu64 " more restarts", restarts - RESTARTS_SHOWN);
}

static void explain_counts(const struct trace_counts *counts)
{
    text_complain("%" PRIu64 " rows used, %" PRIu64 " skipped, %" PRIu64 " rejected",
                  counts->rows[TRACE_USED],
                  trace_counts_sum(counts, TRACE_FIRST_SKIPPED, TRACE_FIRST_REJECTED),
                  trace_counts_sum(counts, TRACE_FIRST_REJECTED, TRACE_STATUSES));
    for (int status = TRACE_FIRST_SKIPPED; status < TRACE_STATUSES; status++)
        if (counts->rows[status])
            text_complain("  %s %" PRIu64 " %s, first on line %" PRIu64,
                          status < TRACE_FIRST_REJECTED ? "skipped" : "rejected",
                          counts->rows[status], TRACE_STATUS_NAMES[status].words,
                          counts->first_line[status]);
}

static void complain(void *context, const char *text)
{
    (void)context;
    text_complain("warning: %s", text);
}

void trace_warnings_print(const struct trace *trace)
{
    const struct totals totals = totals_of(trace);

    explain_reading(trace);
    explain_restarts(trace);
    if (totals.jumps)
        text_complain("small jumps of the offset, after which an estimator started afresh: %" PRIu64
                      "; --format csv --detail shows where",
                      totals.jumps);
    warn_of(trace, &totals, &(struct listener){complain, NULL});
    if (totals.outliers.count)
        text_complain("outliers left out of the segments' lines and the Allan deviation: %" PRIu64
                      ", first on line %" PRIu64,
                      totals.outliers.count, totals.outliers.first_line);
    explain_counts(&trace->counts);
}
