#include "cli/trace/header.h"

#include "cli/trace/number.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define TEXT_LINES_MAX 1000 /* other than comments */
#define NUMBER_LINES_MAX 50 /* lines that look like rows, before we stop hoping for a header */

/* Commas come before blanks in a header, where "a, b" has both, and after them in "1,5 2,5". */
#define HEADER_SEPARATORS "\t;,| "
#define ROW_SEPARATORS "\t;| ,"

struct head {
    const struct trace_setup *setup;
    struct trace_cells cells;
    struct trace_columns columns;
    enum trace_match match; /* of the best header so far */
    bool commented;
    uint64_t header_line;
    struct fault objection; /* to that header */

    char *above; /* the latest line of text: the header, if a row is next */
    uint64_t above_line;
    size_t text_lines, number_lines;
};

size_t trace_header_comment(struct trace_text line)
{
    size_t at = 0;

    while (at < line.length && line.start[at] == ' ')
        at++;
    if (at < line.length && (line.start[at] == '#' || line.start[at] == '%'))
        return at + 1;
    return at + 1 < line.length && line.start[at] == '/' && line.start[at + 1] == '/' ? at + 2 : 0;
}

/* NumPy and gnuplot put the header in a comment. */
static struct trace_text uncommented(struct trace_text line)
{
    const size_t sign = trace_header_comment(line);

    return (struct trace_text){line.start + sign, line.length - sign};
}

static bool is_number(const struct trace_cells *cells, size_t column)
{
    struct trace_stamp ignored;

    return column < cells->count &&
           trace_number_read(cells->cell[column], &(char){0}, &ignored) != TRACE_NUMBER_NONE;
}

static bool has_stamps(const struct trace_cells *cells, const size_t stamp[TRACE_SIDES])
{
    return is_number(cells, stamp[TRACE_SENDER]) && is_number(cells, stamp[TRACE_RECEIVER]);
}

static enum trace_match match_header(struct trace_text line, const struct trace_setup *setup,
                                     struct trace_columns *columns, struct fault *fault)
{
    struct trace_cells cells = {0};
    enum trace_match match = TRACE_MATCH_NONE;

    for (const char *separator = HEADER_SEPARATORS; *separator && !match; separator++)
        if (trace_cells_split(&cells, uncommented(line), *separator) && cells.count > 1)
            match = trace_columns_match(columns, &cells, setup, fault);
    trace_cells_free(&cells);
    return match;
}

bool trace_header_is_header(struct trace_text line, const struct trace_setup *setup,
                            struct trace_columns *columns)
{
    size_t stamp[TRACE_SIDES];
    struct fault ignored;

    return !trace_columns_by_number(setup, stamp) &&
           match_header(line, setup, columns, &ignored) == TRACE_MATCH_WHOLE;
}

/* Splits the line where it gives numbers in the `stamp` columns, or with NULL in any two. */
static bool split_as_row(struct head *head, struct trace_text line, const size_t *stamp)
{
    for (const char *separator = ROW_SEPARATORS; *separator; separator++) {
        size_t numbers = 0;

        trace_cells_split(&head->cells, line, *separator);
        for (size_t i = 0; i < head->cells.count; i++)
            numbers += is_number(&head->cells, i);
        if (stamp ? has_stamps(&head->cells, stamp) : numbers > 1)
            return true;
    }
    return false;
}

/* Leaves out empty cells at the end. */
static size_t count_filled(const struct trace_cells *cells)
{
    size_t count = cells->count;

    while (count && !cells->cell[count - 1].length)
        count--;
    return count;
}

/* Takes the line above the row in `cells` as its header, if they have as many cells. */
static void match_above(struct head *head, uint64_t row_line)
{
    struct trace_cells header = {.separator = head->cells.separator};

    if (head->above)
        trace_cells_split(&header,
                          uncommented((struct trace_text){head->above, strlen(head->above)}),
                          header.separator);
    if (count_filled(&header) < count_filled(&head->cells) ||
        count_filled(&header) > head->cells.count)
        header.count = 0;
    head->header_line = header.count ? head->above_line : row_line;
    head->match = trace_columns_match(&head->columns, &header, head->setup, &head->objection);
    trace_cells_free(&header);
}

static void note_text(struct head *head, struct trace_text line, uint64_t number)
{
    free(head->above);
    head->above = must_format("%.*s", (int)line.length, line.start);
    head->above_line = number;
    head->text_lines += !trace_header_comment(line);
}

/* A title may mention the columns, so a later or a better header replaces an earlier one. */
static bool offer_header(struct head *head, struct trace_text line, uint64_t number)
{
    struct trace_columns columns;
    struct fault objection;
    const enum trace_match match = match_header(line, head->setup, &columns, &objection);
    const bool commented = trace_header_comment(line);

    if (!match || match < head->match || (match == head->match && commented && !head->commented))
        return match;
    head->columns = columns;
    head->match = match;
    head->commented = commented;
    head->header_line = number;
    if (match != TRACE_MATCH_WHOLE)
        head->objection = objection;
    return true;
}

static bool is_first_row(struct head *head, struct trace_text line, uint64_t number)
{
    const bool comment = trace_header_comment(line);
    size_t stamp[TRACE_SIDES];

    if (trace_columns_by_number(head->setup, stamp)) {
        if (!comment && split_as_row(head, line, stamp)) {
            match_above(head, number);
            return true;
        }
    } else if (!offer_header(head, line, number) && !comment) {
        if (head->match == TRACE_MATCH_WHOLE) {
            if (!trace_cells_split(&head->cells, line, head->columns.separator) ||
                is_number(&head->cells, head->columns.stamp[TRACE_SENDER]) ||
                is_number(&head->cells, head->columns.stamp[TRACE_RECEIVER]) ||
                split_as_row(head, line, NULL))
                return true;
        } else if (split_as_row(head, line, NULL)) {
            if (!head->match && (head->above || !head->number_lines))
                match_above(head, number);
            head->number_lines++;
            free(head->above);
            head->above = NULL;
            return false;
        }
    }
    note_text(head, line, number);
    return false;
}

static bool explain(const struct head *head, struct fault *fault)
{
    size_t stamp[TRACE_SIDES];

    if (head->match == TRACE_MATCH_WHOLE)
        return FAIL(fault,
                    "line %" PRIu64 ": no row below this header has numbers for both stamps; "
                    "give bare numbers, a pair a line",
                    head->header_line);
    if (head->header_line)
        return FAIL(fault, "line %" PRIu64 ": %s", head->header_line, head->objection.text);
    if (!head->above)
        return FAIL(fault, "the file is empty; give a table with a pair of stamps a line");
    if (trace_columns_by_number(head->setup, stamp))
        return FAIL(fault,
                    "no line has numbers in columns %zu and %zu; check --sender and --receiver",
                    stamp[TRACE_SENDER] + 1, stamp[TRACE_RECEIVER] + 1);
    return FAIL(fault, "no line holds two stamps; give a table with a pair of stamps a line");
}

bool trace_header_read(struct trace_lines *lines, const struct trace_setup *setup,
                       struct trace_columns *columns, struct trace_text *line,
                       struct trace_counts *counts, struct fault *fault)
{
    struct head head = {.setup = setup};
    enum trace_next next = TRACE_GOT;
    bool found = false;

    while (!found && head.text_lines < TEXT_LINES_MAX && head.number_lines < NUMBER_LINES_MAX &&
           (next = trace_lines_next(lines, line, fault)) == TRACE_GOT) {
        const uint64_t number = trace_lines_number(lines);

        if (!trace_text_trim(*line).length)
            continue;
        found = is_first_row(&head, *line, number);
        if (!found)
            trace_counts_add(counts, TRACE_SKIPPED_TEXT, number);
    }
    const bool ok = next != TRACE_FAILED &&
                    ((found && head.match == TRACE_MATCH_WHOLE) || explain(&head, fault));

    /* The header itself is no row. */
    counts->rows[TRACE_SKIPPED_TEXT] -= ok && head.columns.width;
    *columns = head.columns;
    trace_cells_free(&head.cells);
    free(head.above);
    return ok;
}
