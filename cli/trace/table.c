#include "cli/trace/table.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

/* More than any name has, and too few for a stray quote to hide rows. */
#define QUOTED_LINES_MAX 16
#define WIDE_ROWS_MAX 3
#define LOOKAHEAD_BYTES (4 << 20)

bool trace_table_is_summary(struct trace_text cell)
{
    const struct trace_name name = trace_name_fold(cell);

    return trace_text_is(trace_text_of(name.text),
                         "total totals grand_total subtotal sum mean average avg median min "
                         "minimum max maximum count std stdev stddev");
}

bool trace_table_is_empty(const struct trace_table *table, struct trace_text line)
{
    for (size_t i = 0; i < line.length; i++)
        if (line.start[i] != table->header->separator && !strchr(" \t\"\x1A", line.start[i]))
            return false;
    return true;
}

/* Adds lines until the open quote closes. A last line that was cut short is left with no cells. */
static bool split_over_lines(struct trace_table *table, struct trace_text line, struct fault *fault)
{
    free(table->joined);
    table->joined = must_format("%.*s", (int)line.length, line.start);
    for (size_t count = 1, length = line.length; count < QUOTED_LINES_MAX; count++) {
        const enum trace_next next = trace_lines_next(table->lines, &line, fault);
        char *before = table->joined;

        table->cells.count = 0;
        if (next == TRACE_FAILED || (next == TRACE_END && count == 1))
            return next == TRACE_END;
        length += 1 + line.length;
        if (next == TRACE_END || length > TRACE_LINE_MAX)
            break;
        table->joined = must_format("%s\n%.*s", before, (int)line.length, line.start);
        free(before);
        if (trace_cells_split(&table->cells, (struct trace_text){table->joined, length},
                              table->header->separator))
            return true;
    }
    return FAIL(fault, "a quote opens and does not close; close or remove it");
}

static bool split(struct trace_table *table, struct trace_text line, struct fault *fault)
{
    const size_t width = table->header->columns.width;

    if (!trace_cells_split(&table->cells, line, table->header->separator))
        return split_over_lines(table, line, fault);
    if (width && table->cells.count > width)
        trace_value_join(&table->cells);
    return true;
}

/* Too many cells, or too few between blanks, may have moved the stamps to other columns. */
static bool has_shape(const struct trace_table *table)
{
    const size_t width = table->header->columns.width;

    for (size_t i = width; width && i < table->cells.count; i++)
        if (table->cells.cell[i].length)
            return trace_header_comment(table->cells.cell[i]) > 0;
    return table->header->separator != ' ' || table->cells.count >= width;
}

/* The worst that the row's values are: none, ambiguous, or anything else. */
static enum trace_value_kind peek(struct trace_table *table)
{
    enum trace_value_kind worst = TRACE_VALUE_NUMBER;
    struct trace_notation notation = table->notation;

    for (size_t i = 0; i < table->role_count; i++) {
        const enum trace_value_kind kind =
            trace_field_peek(table->roles[i], &table->header->columns, &table->cells, &notation);

        if (kind == TRACE_VALUE_NONE)
            return kind;
        if (kind == TRACE_VALUE_AMBIGUOUS_DATE)
            worst = kind;
        /* In "845,299" and "1,499,642" the second shows what the first means. */
        if (kind == TRACE_VALUE_OTHER_MARK && !table->notation.decimal_mark)
            table->notation.decimal_mark = notation.decimal_mark == '.' ? ',' : '.';
    }
    table->notation.date_order = notation.date_order;
    return worst;
}

/* --hz is for the columns whose names have no unit. */
static bool open_fields(struct trace_table *table, struct fault *fault)
{
    const struct trace_setup *setup = table->setup;
    size_t clocks = 0, contradicted = 0;

    for (size_t i = 0; i < table->role_count; i++) {
        const int role = table->roles[i];
        const double hz = setup->hz[role != TRACE_SENDER];

        if (!trace_field_open(&table->field[role], role, &table->header->columns, &table->cells,
                              setup, fault))
            return false;
        clocks += role <= TRACE_OFFSET;
        contradicted += role <= TRACE_OFFSET && hz > 0 && hz != table->field[role].unit.per_base;
    }
    return !clocks || contradicted < clocks ||
           FAIL(fault, "the columns have another unit than --hz or --unit gives; drop the flag or "
                       "rename them");
}

/* The first whole row gives the units, and the first day past the 12th the order of dates. */
static bool look_ahead(struct trace_table *table, struct fault *fault)
{
    enum trace_value_kind kind = TRACE_VALUE_NONE;
    struct trace_text line;
    bool opened = false;

    for (size_t bytes = 0; kind != TRACE_VALUE_NUMBER && bytes < LOOKAHEAD_BYTES;
         bytes += line.length + 1) {
        const enum trace_next next = trace_lines_next(table->lines, &line, fault);

        if (next == TRACE_FAILED)
            return false;
        if (next == TRACE_END)
            break;
        if (trace_header_comment(line) || !split(table, line, fault) || !has_shape(table))
            continue;
        kind = peek(table);
        if (kind && !opened && !(opened = open_fields(table, fault)))
            return FAIL(fault, "line %" PRIu64 ": %s", table->header->line, fault->text);
    }
    /* With no whole row, the header alone must tell; the rows are then counted as they fail. */
    table->cells.count = 0;
    return opened || open_fields(table, fault) ||
           FAIL(fault, "line %" PRIu64 ": no row below has a number or a date in each column",
                table->header->line);
}

bool trace_table_open(struct trace_table *table, struct trace_lines *lines,
                      const struct trace_header *header, const struct trace_setup *setup,
                      struct fault *fault)
{
    table->setup = setup;
    table->header = header;
    table->lines = lines;
    table->notation = (struct trace_notation){setup->decimal_mark, setup->date_order};
    for (int role = 0; role < TRACE_VALUE_ROLES; role++)
        if (header->columns.role[role].count)
            table->roles[table->role_count++] = role;

    trace_lines_mark(lines);
    const bool ok = look_ahead(table, fault);
    trace_lines_rewind(lines);
    return ok;
}

void trace_table_close(struct trace_table *table)
{
    trace_cells_free(&table->cells);
    free(table->joined);
}

static bool fits(uint64_t whole, int bits)
{
    return !bits || bits == 64 || !(whole >> bits) || !(~whole >> (bits - 1));
}

/* One stamp that is too wide may be damage. */
static enum trace_status check_width(struct trace_table *table, struct fault *fault)
{
    for (int side = 0; side < TRACE_SIDES; side++) {
        if (fits(table->value[side].whole, table->setup->bits[side]))
            continue;
        if (++table->wide_rows < WIDE_ROWS_MAX)
            return TRACE_SKIPPED_WIDE;

        const struct trace_text cell =
            trace_cells_at(&table->cells, table->header->columns.role[side].index[0]);
        fault_format(fault,
                     "the stamp %.*s does not fit in %d bits; check --bits, which takes 64 for a "
                     "clock that does not wrap",
                     TRACE_SHOWN(cell), table->setup->bits[side]);
        return TRACE_FATAL;
    }
    table->wide_rows = 0;
    return TRACE_USED;
}

/* A link may be called "max", so a word in its column is judged later, by having no second row. */
static bool starts_summary(const struct trace_table *table)
{
    const struct trace_column_list *link = &table->header->columns.role[TRACE_LINK];
    const struct trace_text first = trace_cells_at(&table->cells, 0);

    return first.length && isalpha((uint8_t)*first.start) && !(link->count && !link->index[0]) &&
           trace_table_is_summary(first);
}

static enum trace_status read_values(struct trace_table *table, struct fault *fault)
{
    if (starts_summary(table))
        return TRACE_SKIPPED_TEXT;
    if (!has_shape(table))
        return TRACE_SKIPPED_SHAPE;
    for (size_t i = 0; i < table->role_count; i++) {
        const int role = table->roles[i];
        const enum trace_status status = trace_field_read(
            &table->field[role], &table->cells, &table->notation, &table->value[role], fault);

        if (status != TRACE_USED)
            return status;
    }
    return table->value[TRACE_ROUND].fraction ? TRACE_SKIPPED_UNREADABLE
                                              : check_width(table, fault);
}

enum trace_status trace_table_read(struct trace_table *table, struct trace_text line,
                                   struct fault *fault)
{
    const uint64_t number = trace_lines_number(table->lines);
    struct trace_columns columns;

    if (trace_header_comment(line))
        return TRACE_SKIPPED_TEXT;
    if (!split(table, line, fault))
        return TRACE_FATAL;

    const enum trace_status status = read_values(table, fault);
    /* After a row of several lines, `line` is gone. */
    if (status == TRACE_USED || status == TRACE_FATAL || !table->cells.count ||
        number != trace_lines_number(table->lines))
        return status;
    if (trace_table_is_summary(table->cells.cell[0]))
        return TRACE_SKIPPED_TEXT;
    /* Joined files repeat their header, which is harmless while it stays the same. */
    if (!trace_header_is(line, table->setup, &columns))
        return status;
    if (trace_columns_equal(&columns, &table->header->columns))
        return TRACE_SKIPPED_TEXT;
    fault_format(fault, "a header with other columns or units; split the file there");
    return TRACE_FATAL;
}
