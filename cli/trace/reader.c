#include "cli/trace/reader.h"

#include "cli/trace/header.h"
#include "cli/trace/number.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

/* More than any name has, and too few for a stray quote to hide rows. */
#define QUOTED_LINES_MAX 16
#define WIDE_ROWS_MAX 3
#define SHOWN(cell) (int)((cell).length < 40 ? (cell).length : 40), (cell).start

/* Stands beside enum trace_status where a row can also end the reading. */
#define FATAL TRACE_STATUSES

bool trace_reader_open(struct trace_reader *reader, const struct trace_input *input,
                       const struct trace_setup *setup, struct trace_counts *counts,
                       struct fault *fault)
{
    reader->setup = setup;
    reader->counts = counts;
    reader->decimal_mark = setup->decimal_mark;
    reader->lines = trace_lines_open(input, setup->encoding);
    return trace_header_read(reader->lines, setup, &reader->columns, &reader->first, counts, fault);
}

void trace_reader_close(struct trace_reader *reader)
{
    trace_lines_close(reader->lines);
    trace_cells_free(&reader->cells);
    trace_link_names_free(&reader->names);
    free(reader->joined);
}

/* Adds lines until the open quote closes. A last line that was cut short is left with no cells. */
static bool split_over_lines(struct trace_reader *reader, struct trace_text line, uint64_t number,
                             struct fault *fault)
{
    free(reader->joined);
    reader->joined = must_format("%.*s", (int)line.length, line.start);
    for (size_t count = 1, length = line.length; count < QUOTED_LINES_MAX; count++) {
        const enum trace_next next = trace_lines_next(reader->lines, &line, fault);
        char *before = reader->joined;

        reader->cells.count = 0;
        if (next == TRACE_FAILED || (next == TRACE_END && count == 1))
            return next == TRACE_END;
        length += 1 + line.length;
        if (next == TRACE_END || length > TRACE_LINE_MAX)
            break;
        reader->joined = must_format("%s\n%.*s", before, (int)line.length, line.start);
        free(before);
        if (trace_cells_split(&reader->cells, (struct trace_text){reader->joined, length},
                              reader->columns.separator))
            return true;
    }
    return FAIL(fault, "line %" PRIu64 ": a quote opens and does not close; close or remove it",
                number);
}

static struct trace_text cell_at(const struct trace_reader *reader, size_t column)
{
    return column < reader->cells.count ? reader->cells.cell[column] : (struct trace_text){"", 0};
}

/* Too many cells, or too few between blanks, may have moved the stamps to other columns. */
static bool has_shape(const struct trace_reader *reader)
{
    const struct trace_columns *columns = &reader->columns;

    for (size_t i = columns->width; columns->width && i < reader->cells.count; i++)
        if (reader->cells.cell[i].length)
            return trace_header_comment(reader->cells.cell[i]) > 0;
    return columns->separator != ' ' || reader->cells.count >= columns->width;
}

static bool fits(uint64_t whole, int bits)
{
    return !bits || bits == 64 || !(whole >> bits) || !(~whole >> (bits - 1));
}

static enum trace_status read_stamp(struct trace_reader *reader, enum trace_side side,
                                    struct trace_row *row, struct fault *fault)
{
    const struct trace_text cell = cell_at(reader, reader->columns.stamp[side]);
    const enum trace_number kind =
        trace_number_read(cell, &reader->decimal_mark, &row->stamp[side]);
    const int bits = reader->setup->bits[side];

    if (kind == TRACE_NUMBER_NONE)
        return TRACE_SKIPPED_UNREADABLE;
    if (kind == TRACE_NUMBER_ROUNDED)
        fault_format(fault,
                     "line %" PRIu64 ": the stamp %.*s was rounded, as by a spreadsheet, and its "
                     "last digits are lost; export the stamps again as text or whole numbers",
                     row->line, SHOWN(cell));
    else if (kind == TRACE_NUMBER_OTHER_MARK)
        fault_format(fault,
                     "line %" PRIu64 ": %.*s does not fit '%c' as the decimal mark; "
                     "give --decimal point or comma, and use one throughout",
                     row->line, SHOWN(cell), reader->decimal_mark);
    else if (fits(row->stamp[side].whole, bits))
        return TRACE_USED;
    else if (++reader->wide_rows < WIDE_ROWS_MAX)
        return TRACE_SKIPPED_WIDE;
    else
        fault_format(fault,
                     "line %" PRIu64 ": the stamp %.*s does not fit in %d bits; check --bits",
                     row->line, SHOWN(cell), bits);
    return FATAL;
}

/* In "845,299" and "1,499,642" the second shows what the first means. */
static void agree_on_mark(struct trace_reader *reader)
{
    struct trace_stamp ignored;
    char mark = 0;

    for (int side = 0; side < TRACE_SIDES; side++)
        if (trace_number_read(cell_at(reader, reader->columns.stamp[side]), &mark, &ignored) ==
            TRACE_NUMBER_OTHER_MARK)
            reader->decimal_mark = mark == '.' ? ',' : '.';
}

static enum trace_status read_link(struct trace_reader *reader, struct trace_row *row,
                                   struct fault *fault)
{
    struct trace_text cells[TRACE_LINK_COLUMNS_MAX];

    for (size_t i = 0; i < reader->columns.link_count; i++) {
        cells[i] = cell_at(reader, reader->columns.link[i]);
        if (!cells[i].length)
            return TRACE_SKIPPED_UNNAMED;
    }
    if (trace_link_names_find(&reader->names, cells, reader->columns.link_count, &row->link))
        return TRACE_USED;
    fault_format(fault,
                 "line %" PRIu64 ": more than 10,000 links; check that --link names the right "
                 "columns, or split the file",
                 row->line);
    return FATAL;
}

/* A link may be called "max", so a word in its column is judged later, by having no second row. */
static bool is_summary(const struct trace_reader *reader)
{
    const struct trace_text first = cell_at(reader, 0);

    return first.length && isalpha((uint8_t)*first.start) &&
           !(reader->columns.link_count && reader->columns.link[0] == 0) &&
           trace_columns_is_summary(first);
}

static enum trace_status read_row(struct trace_reader *reader, struct trace_row *row,
                                  struct fault *fault)
{
    struct trace_stamp round = {0};
    enum trace_status status;

    if (is_summary(reader))
        return TRACE_SKIPPED_TEXT;
    if (!has_shape(reader))
        return TRACE_SKIPPED_SHAPE;
    if (!reader->decimal_mark && !reader->had_row)
        agree_on_mark(reader);
    if ((status = read_stamp(reader, TRACE_SENDER, row, fault)) != TRACE_USED ||
        (status = read_stamp(reader, TRACE_RECEIVER, row, fault)) != TRACE_USED)
        return status;
    reader->wide_rows = 0;
    reader->had_row = true;
    if (reader->columns.round != TRACE_NO_COLUMN &&
        (trace_number_read(cell_at(reader, reader->columns.round), &(char){reader->decimal_mark},
                           &round) > TRACE_NUMBER_ROUNDED ||
         round.billionths))
        return TRACE_SKIPPED_UNREADABLE;
    row->round = (int64_t)round.whole;
    return read_link(reader, row, fault);
}

static bool is_empty(const struct trace_cells *cells)
{
    for (size_t i = 0; i < cells->count; i++)
        if (cells->cell[i].length)
            return false;
    return true;
}

/* Joined files repeat their header, which is harmless while it stays the same. */
static enum trace_status look_again(const struct trace_reader *reader, struct trace_text line,
                                    enum trace_status status, uint64_t number, struct fault *fault)
{
    struct trace_columns columns;

    if (trace_columns_is_summary(cell_at(reader, 0)))
        return TRACE_SKIPPED_TEXT;
    if (!trace_header_is_header(line, reader->setup, &columns))
        return status;
    if (trace_columns_equal(&columns, &reader->columns))
        return TRACE_SKIPPED_TEXT;
    fault_format(fault,
                 "line %" PRIu64 ": a header with other columns or units; split the file there",
                 number);
    return FATAL;
}

/* An empty row is no row: it comes back as TRACE_SKIPPED_TEXT with a line of 0. */
static enum trace_status read_line(struct trace_reader *reader, struct trace_text line,
                                   struct trace_row *row, struct fault *fault)
{
    if (trace_header_comment(line))
        return TRACE_SKIPPED_TEXT;
    if (!trace_cells_split(&reader->cells, line, reader->columns.separator))
        return split_over_lines(reader, line, row->line, fault) ? read_row(reader, row, fault)
                                                                : FATAL;
    if (is_empty(&reader->cells)) {
        row->line = 0;
        return TRACE_SKIPPED_TEXT;
    }

    const enum trace_status status = read_row(reader, row, fault);
    return status == TRACE_USED || status == FATAL
               ? status
               : look_again(reader, line, status, row->line, fault);
}

enum trace_next trace_reader_next(struct trace_reader *reader, struct trace_row *row,
                                  struct fault *fault)
{
    for (;;) {
        struct trace_text line = reader->first;
        const enum trace_next next =
            line.start ? TRACE_GOT : trace_lines_next(reader->lines, &line, fault);

        reader->first.start = NULL;
        if (next != TRACE_GOT)
            return next;
        row->line = trace_lines_number(reader->lines);

        const enum trace_status status = read_line(reader, line, row, fault);
        if (status == TRACE_USED || status == FATAL)
            return status == FATAL ? TRACE_FAILED : TRACE_GOT;
        if (row->line)
            trace_counts_add(reader->counts, status, row->line);
    }
}
