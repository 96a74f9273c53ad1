#include "cli/trace/trace.h"

#include "cli/trace/time_order.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>

const struct trace_status_name TRACE_STATUS_NAMES[TRACE_STATUSES] = {
    [TRACE_USED] = {"used", "used"},
    [TRACE_REFERENCE] = {"reference", "of the reference"},
    [TRACE_SKIPPED_TEXT] = {"text", "with a title, comment or summary"},
    [TRACE_SKIPPED_SHAPE] = {"cell_count", "with more or fewer cells than the header"},
    [TRACE_SKIPPED_UNREADABLE] = {"no_number", "with no number for a stamp or the round"},
    [TRACE_SKIPPED_UNNAMED] = {"no_link", "with no name for the link"},
    [TRACE_SKIPPED_WIDE] = {"too_wide", "with a stamp wider than --bits"},
    [TRACE_SKIPPED_ZERO] = {"zero_stamp", "with 0 for a stamp"},
    [TRACE_SKIPPED_REPEAT] = {"repeat", "the same as the link's last"},
    [TRACE_SKIPPED_SURPLUS] = {"beyond_burst", "after the first pairs of a round"},
    [TRACE_SKIPPED_UNMATCHED] = {"no_match",
                                 "whose frame the reference and another did not both hear"},
    [TRACE_SKIPPED_INVALID] = {"invalid", "that the log marks as no measurement"},
    [TRACE_REJECTED_ORDER] = {"out_of_order", "out of order"},
    [TRACE_REJECTED_OUTLIER] = {"off_line", "far off the line of the rows around"},
};

static struct trace_link *link_of(struct trace *trace, const struct trace_row *row)
{
    struct trace_link **link = &trace->by_number[row->link];

    if (!*link) {
        *link = trace_link_create(&trace->link_setup, trace->reader.names.name[row->link].shown);
        trace->links[trace->link_count++] = *link;
    }
    return *link;
}

/* A link with one row and a name like "Total" was a spreadsheet's summary. */
static void drop_summaries(struct trace *trace)
{
    size_t kept = 0;

    for (size_t i = 0; i < trace->link_count; i++) {
        struct trace_link *link = trace->links[i];

        if (link->rows == 1 && trace_table_is_summary(trace_text_of(link->name))) {
            trace_counts_add(&trace->counts, TRACE_SKIPPED_TEXT, link->first_line);
            trace_link_destroy(link);
        } else {
            trace->links[kept++] = link;
        }
    }
    trace->link_count = kept;
}

static bool check_some_used(const struct trace *trace, struct fault *fault)
{
    const struct trace_counts *counts = &trace->counts;
    int worst = TRACE_SKIPPED_SHAPE;

    if (counts->rows[TRACE_USED])
        return true;
    for (int status = worst; status < TRACE_STATUSES; status++)
        if (counts->rows[status] > counts->rows[worst])
            worst = status;
    if (!counts->rows[worst])
        return FAIL(fault, "no row holds a pair of stamps; give a table with a pair a line");
    if (worst == TRACE_SKIPPED_INVALID && trace->log->advice)
        return FAIL(fault, "line %" PRIu64 ": in %s, %s", counts->first_line[worst],
                    trace->log->name, trace->log->advice);
    if (worst == TRACE_REJECTED_OUTLIER)
        return FAIL(fault,
                    "line %" PRIu64 ": no rows show two clocks that run at the same rate; check "
                    "the columns, their units and --link",
                    counts->first_line[worst]);
    return FAIL(fault,
                "line %" PRIu64 ": no usable row: this is the first of %" PRIu64
                " %s; check the columns and the separator",
                counts->first_line[worst], counts->rows[worst], TRACE_STATUS_NAMES[worst].words);
}

static bool run_rows(struct trace *trace, struct trace_time_order *order, struct fault *fault)
{
    struct trace_row row;
    enum trace_next next;

    while ((next = trace_time_order_next(order, &row, fault)) == TRACE_GOT)
        if (!trace_link_add(link_of(trace, &row), &row, fault))
            return false;
    if (next == TRACE_FAILED)
        return false;
    drop_summaries(trace);
    for (size_t i = 0; i < trace->link_count; i++)
        if (!trace_link_finish(trace->links[i], fault))
            return false;
    return check_some_used(trace, fault);
}

struct trace *trace_run(const struct trace_input *input, const struct trace_setup *setup,
                        void (*on_round)(void *context, const struct trace_round *round),
                        struct fault *fault)
{
    struct trace *trace = must_allocate(1, sizeof *trace);
    struct trace_reader *reader = &trace->reader;
    struct trace_time_order order = {0};
    struct stat status;
    bool ok = trace_reader_open(reader, input, setup, &trace->counts, fault);

    if (ok && setup->burst > 1 && !reader->format.has_rounds && setup->period_s == 0)
        ok = FAIL(fault, "with no round column each row is a round; give --period with --burst");
    if (ok) {
        const bool is_file = fstat(input->fd, &status) == 0 && S_ISREG(status.st_mode);

        trace->setup = setup;
        trace->format = &reader->format;
        trace->log = reader->header.log;
        trace->link_setup = trace_link_setup_of(setup, &reader->format, &trace->counts);
        trace->link_setup.on_round = on_round;
        trace->link_setup.context = input->context;
        trace->clocks = &trace->link_setup.segmenter.clocks;
        ok = trace_time_order_open(&order, reader, trace->clocks, setup->direction, is_file,
                                   fault) &&
             run_rows(trace, &order, fault);
    }
    trace->reversed = order.reversed;
    trace->sorted = order.sorted;
    trace->reference = reader->reference;
    trace->first_legacy_line = trace_lines_first_legacy(trace->reader.lines);
    trace_time_order_close(&order);
    if (!ok)
        trace_destroy(trace);
    return ok ? trace : NULL;
}

void trace_destroy(struct trace *trace)
{
    for (size_t i = 0; i < trace->link_count; i++)
        trace_link_destroy(trace->links[i]);
    trace_reader_close(&trace->reader);
    free(trace);
}
