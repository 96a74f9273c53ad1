#include "cli/trace/reader.h"

#include <inttypes.h>
#include <math.h>

static bool has(const struct trace_reader *reader, int role)
{
    return reader->header.columns.role[role].count;
}

static double hz_of(const struct trace_reader *reader, int role)
{
    return reader->table.field[role].unit.per_base;
}

/* A stamp that has no column takes the unit of the one that it is made from. */
static struct trace_format format_of_table(const struct trace_reader *reader)
{
    const double interval_s = reader->setup->interval_s;
    struct trace_format format = {.has_rounds = has(reader, TRACE_ROUND),
                                  .has_host = has(reader, TRACE_HOST)};

    format.hz[TRACE_SENDER] =
        interval_s > 0 ? 1
                       : hz_of(reader, has(reader, TRACE_SENDER) ? TRACE_SENDER : TRACE_RECEIVER);
    format.hz[TRACE_RECEIVER] =
        has(reader, TRACE_RECEIVER) ? hz_of(reader, TRACE_RECEIVER) : format.hz[TRACE_SENDER];
    return format;
}

bool trace_reader_open(struct trace_reader *reader, const struct trace_input *input,
                       const struct trace_setup *setup, struct trace_counts *counts,
                       struct fault *fault)
{
    reader->setup = setup;
    reader->counts = counts;
    reader->lines = trace_lines_open(input, setup->encoding);
    reader->table.header = &reader->header;
    reader->format = (struct trace_format){.hz = {1, 1}};
    if (!trace_header_read(&reader->header, reader->lines, setup, counts, fault))
        return false;
    if (reader->header.log)
        return true;
    if (!trace_table_open(&reader->table, reader->lines, &reader->header, setup, fault))
        return false;
    reader->format = format_of_table(reader);
    if (has(reader, TRACE_MATCH))
        reader->match = trace_match_create(counts);
    return true;
}

void trace_reader_close(struct trace_reader *reader)
{
    trace_lines_close(reader->lines);
    trace_table_close(&reader->table);
    trace_link_names_free(&reader->names);
    trace_match_destroy(reader->match);
}

static enum trace_status find_link(struct trace_reader *reader, const struct trace_text *cells,
                                   size_t count, struct trace_row *row, struct fault *fault)
{
    if (trace_link_names_find(&reader->names, cells, count, &row->link))
        return TRACE_USED;
    fault_format(fault, "more than 10,000 links; check that --link names the right columns, or "
                        "split the file");
    return TRACE_FATAL;
}

/* Seconds are counted by the stamps, since a pulse that is missed or false upsets the sequence. */
static void count_pulse(struct trace_history *history, struct trace_row *row)
{
    const struct trace_stamp time_s = row->stamp[TRACE_RECEIVER];
    const long double passed_s =
        trace_stamp_real(trace_stamp_add(time_s, trace_stamp_negate(history->time)));

    history->other = trace_stamp_add(history->other, trace_stamp_of(roundl(passed_s)));
    history->time = time_s;
    row->stamp[TRACE_SENDER] = history->other;
}

static enum trace_status read_log(struct trace_reader *reader, struct trace_text line,
                                  struct trace_row *row, struct fault *fault)
{
    struct trace_log_entry entry = {0};

    trace_cells_split(&reader->table.cells, line, ' ');
    enum trace_status status = reader->header.log->read(&reader->table.cells, &entry);
    if (status != TRACE_USED ||
        (status = find_link(reader, &entry.link, 1, row, fault)) != TRACE_USED)
        return status;

    struct trace_history *history = &reader->history[row->link];
    row->stamp[TRACE_SENDER] = entry.time_s;
    row->stamp[TRACE_RECEIVER] = trace_stamp_add(entry.time_s, entry.offset_s);
    row->stepped = history->stepped;
    history->stepped = entry.steps;
    if (reader->header.log->pulses)
        count_pulse(history, row);
    return TRACE_USED;
}

/* The cells of a role that names something; false if one is empty. */
static bool get_cells(const struct trace_reader *reader, int role, struct trace_text *cells)
{
    const struct trace_column_list *list = &reader->header.columns.role[role];

    for (size_t i = 0; i < list->count; i++) {
        cells[i] = trace_cells_at(&reader->table.cells, list->index[i]);
        if (!cells[i].length)
            return false;
    }
    return true;
}

static enum trace_status read_link(struct trace_reader *reader, struct trace_row *row,
                                   struct fault *fault)
{
    struct trace_text cells[TRACE_LIST_MAX];

    if (!get_cells(reader, TRACE_LINK, cells))
        return TRACE_SKIPPED_UNNAMED;
    return find_link(reader, cells, reader->header.columns.role[TRACE_LINK].count, row, fault);
}

/* A frequency is the mean since the row before. Gives the phase, in the unit of `time`. */
static struct trace_stamp integrate(const struct trace_reader *reader,
                                    struct trace_history *history, struct trace_stamp time)
{
    const struct trace_unit unit = reader->table.field[TRACE_FREQUENCY].unit;
    const long double passed =
        trace_stamp_real(trace_stamp_add(time, trace_stamp_negate(history->time)));
    long double ratio = trace_stamp_real(reader->table.value[TRACE_FREQUENCY]) / unit.per_base;

    if (unit.quantity == TRACE_HERTZ)
        ratio = (ratio - reader->setup->nominal_hz) / reader->setup->nominal_hz;
    if (history->rows > 1)
        history->other = trace_stamp_add(history->other, trace_stamp_of(ratio * passed));
    history->time = time;
    return history->other;
}

/* Makes the stamps that have no column. */
static void complete_pair(struct trace_reader *reader, struct trace_row *row)
{
    struct trace_history *history = &reader->history[row->link];
    const int known = has(reader, TRACE_RECEIVER) ? TRACE_RECEIVER : TRACE_SENDER;
    struct trace_stamp offset;

    history->rows++;
    if (reader->setup->interval_s > 0)
        row->stamp[TRACE_SENDER] =
            trace_stamp_of((long double)history->rows * reader->setup->interval_s);
    if (has(reader, TRACE_OFFSET))
        offset = trace_stamp_scale(reader->table.value[TRACE_OFFSET],
                                   reader->format.hz[known] / hz_of(reader, TRACE_OFFSET));
    else if (has(reader, TRACE_FREQUENCY))
        offset = integrate(reader, history, row->stamp[known]);
    else
        return;
    row->stamp[!known] = trace_stamp_add(
        row->stamp[known], known == TRACE_SENDER ? offset : trace_stamp_negate(offset));
}

static enum trace_status offer_match(struct trace_reader *reader, const struct trace_row *row)
{
    const char *wanted = reader->setup->reference, *name = reader->names.name[row->link].shown;
    struct trace_text cells[TRACE_LIST_MAX];

    if (!reader->reference && (!wanted || strcmp(name, wanted) == 0))
        reader->reference = name;
    if (!get_cells(reader, TRACE_MATCH, cells))
        return TRACE_SKIPPED_UNMATCHED;
    trace_match_add(reader->match, row,
                    trace_link_names_hash(cells, reader->header.columns.role[TRACE_MATCH].count),
                    name == reader->reference);
    return TRACE_USED;
}

static enum trace_status read_table(struct trace_reader *reader, struct trace_text line,
                                    struct trace_row *row, struct fault *fault)
{
    const struct trace_stamp *value = reader->table.value;
    enum trace_status status = trace_table_read(&reader->table, line, fault);

    /* A value that is missing still takes its interval. */
    if (status == TRACE_SKIPPED_UNREADABLE && reader->setup->interval_s > 0 &&
        read_link(reader, row, fault) == TRACE_USED && reader->history[row->link].rows)
        reader->history[row->link].rows++;
    if (status != TRACE_USED || (status = read_link(reader, row, fault)) != TRACE_USED)
        return status;

    row->stamp[TRACE_SENDER] = value[TRACE_SENDER];
    row->stamp[TRACE_RECEIVER] = value[TRACE_RECEIVER];
    row->round = (int64_t)value[TRACE_ROUND].whole;
    if (reader->format.has_host)
        row->host_s = (double)trace_stamp_real(value[TRACE_HOST]) / hz_of(reader, TRACE_HOST);
    if (reader->match)
        return offer_match(reader, row);
    if (!has(reader, TRACE_SENDER) || !has(reader, TRACE_RECEIVER))
        complete_pair(reader, row);
    return TRACE_USED;
}

static enum trace_next finish(struct trace_reader *reader, struct fault *fault)
{
    if (!reader->match)
        return TRACE_END;
    trace_match_finish(reader->match);
    if (reader->reference || !reader->setup->reference)
        return TRACE_END;
    fault_format(fault, "no row is of the link '%.80s'; check --reference",
                 reader->setup->reference);
    return TRACE_FAILED;
}

enum trace_next trace_reader_next(struct trace_reader *reader, struct trace_row *row,
                                  struct fault *fault)
{
    while (!reader->match || !trace_match_take(reader->match, row)) {
        struct trace_text line;
        const enum trace_next next = trace_lines_next(reader->lines, &line, fault);

        if (next != TRACE_GOT)
            return next == TRACE_END ? finish(reader, fault) : next;
        if (trace_table_is_empty(&reader->table, line))
            continue;
        *row = (struct trace_row){.line = trace_lines_number(reader->lines)};

        const enum trace_status status = reader->header.log ? read_log(reader, line, row, fault)
                                                            : read_table(reader, line, row, fault);
        if (status == TRACE_FATAL) {
            fault_format(fault, "line %" PRIu64 ": %s", row->line, fault->text);
            return TRACE_FAILED;
        }
        if (status != TRACE_USED)
            trace_counts_add(reader->counts, status, row->line);
        else if (!reader->match)
            break;
    }
    return TRACE_GOT;
}
