#include "cli/output/rows.h"

#include "common/host/text.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A table holds back this many rows at a time to find its columns' widths. */
#define HELD_ROWS 1000
#define GAP 2

struct column {
    size_t width;
    bool numeric;
};

struct cell {
    char *text;
    enum format_style style;
};

struct rows {
    FILE *out;
    enum format format;
    const char *const *keys;
    size_t count, next; /* columns, and the one that the next cell fills */
    bool started;       /* a JSON row or the table's heading is out */
    bool following;

    struct column *columns;
    struct cell *held;
    size_t held_count;
    enum format_style style;
    int indent;
};

/* The length of "a." in "a.x". */
static size_t group_length(const char *key)
{
    const char *dot = strrchr(key, '.');

    return dot && !strpbrk(key, " (") ? (size_t)(dot - key) + 1 : 0;
}

/* Blanks are owed, not printed, so that no line ends with them. */
static void print_cell(const struct rows *rows, size_t index, struct cell cell, size_t *owed)
{
    const struct column *column = &rows->columns[index];
    const size_t width = text_width(cell.text);
    const size_t spare = column->width > width ? column->width - width : 0;

    *owed += column->numeric ? spare : 0;
    if (width) {
        fprintf(rows->out, "%*s", (int)*owed, "");
        *owed = 0;
        if (cell.style)
            format_style(rows->out, cell.style);
        fputs(cell.text, rows->out);
        if (cell.style)
            format_style(rows->out, STYLE_PLAIN);
    }
    *owed += (column->numeric ? 0 : spare) + GAP;
    if (index + 1 == rows->count) {
        putc('\n', rows->out);
        *owed = (size_t)rows->indent;
    }
}

/* Prints each group's name over its columns, widening the first if the name needs it. */
static void print_groups(struct rows *rows)
{
    size_t owed = (size_t)rows->indent;
    bool any = false;

    for (size_t first = 0, end; first < rows->count; first = end) {
        const size_t length = group_length(rows->keys[first]);
        size_t span = rows->columns[first].width;

        for (end = first + 1; end < rows->count && group_length(rows->keys[end]) == length &&
                              strncmp(rows->keys[first], rows->keys[end], length) == 0;
             end++)
            span += GAP + rows->columns[end].width;
        if (length) {
            char *name = must_format("%.*s", (int)length - 1, rows->keys[first]);
            const size_t width = text_width(name);

            rows->columns[first].width += width > span ? width - span : 0;
            fprintf(rows->out, "%*s", (int)(owed + (span > width ? span - width : 0)), "");
            format_text(rows->out, FORMAT_TABLE, name);
            free(name);
            owed = span = 0;
            any = true;
        }
        owed += span + GAP;
    }
    if (any)
        putc('\n', rows->out);
}

static void print_heading(struct rows *rows)
{
    struct cell *cells = must_allocate(rows->count, sizeof *cells);
    size_t owed = (size_t)rows->indent;

    for (size_t i = 0; i < rows->count; i++) {
        cells[i].text = text_for_terminal(rows->keys[i] + group_length(rows->keys[i]));
        cells[i].style = STYLE_BOLD;
        if (text_width(cells[i].text) > rows->columns[i].width)
            rows->columns[i].width = text_width(cells[i].text);
    }
    print_groups(rows);
    for (size_t i = 0; i < rows->count; i++) {
        print_cell(rows, i, cells[i], &owed);
        free(cells[i].text);
    }
    free(cells);
}

static void print_held(struct rows *rows)
{
    size_t owed = (size_t)rows->indent;

    if (!rows->started)
        print_heading(rows);
    rows->started = true;
    for (size_t i = 0; i < rows->held_count; i++) {
        print_cell(rows, i % rows->count, rows->held[i], &owed);
        free(rows->held[i].text);
    }
    rows->held_count = 0;
}

static void hold(struct rows *rows, const char *text, bool literal)
{
    struct column *column = &rows->columns[rows->next];
    char *safe = text_for_terminal(text ? text : "-");
    const size_t width = text_width(safe);

    if (width > column->width)
        column->width = width;
    if (literal && text && !rows->started)
        column->numeric = true;
    rows->held[rows->held_count++] = (struct cell){safe, rows->style};
    rows->style = STYLE_PLAIN;
    if (rows->held_count == HELD_ROWS * rows->count)
        print_held(rows);
}

static void stream(struct rows *rows, const char *text, bool literal)
{
    const bool json = rows->format == FORMAT_JSON;

    if (rows->next)
        putc_unlocked(',', rows->out);
    else if (json && rows->following)
        putc_unlocked('{', rows->out);
    else if (json)
        fputs(rows->started ? ",\n{" : "\n{", rows->out);
    rows->started = true;
    if (json) {
        format_text(rows->out, FORMAT_JSON, rows->keys[rows->next]);
        putc_unlocked(':', rows->out);
    }
    if (text && !literal)
        format_text(rows->out, rows->format, text);
    else if (text || json)
        fputs_unlocked(text ? text : "null", rows->out);
    if (rows->next + 1 < rows->count)
        return;
    if (json)
        putc_unlocked('}', rows->out);
    if (!json || rows->following)
        putc_unlocked('\n', rows->out);
}

static void add(struct rows *rows, const char *text, bool literal)
{
    (rows->format == FORMAT_TABLE ? hold : stream)(rows, text, literal);
    if (++rows->next == rows->count)
        rows->next = 0;
}

static struct rows *begin(FILE *out, enum format format, const char *const *keys, size_t count)
{
    struct rows *rows = must_allocate(1, sizeof *rows);

    *rows = (struct rows){.out = out, .format = format, .keys = keys, .count = count};
    if (format == FORMAT_TABLE) {
        rows->columns = must_allocate(count, sizeof *rows->columns);
        rows->held = must_allocate(count * HELD_ROWS, sizeof *rows->held);
    } else if (format == FORMAT_CSV) {
        for (size_t i = 0; i < count; i++)
            rows_text(rows, keys[i]);
    }
    return rows;
}

struct rows *rows_begin(FILE *out, enum format format, const char *const *keys, size_t count)
{
    if (format == FORMAT_JSON)
        putc('[', out);
    return begin(out, format, keys, count);
}

struct rows *rows_begin_following(FILE *out, enum format format, const char *const *keys,
                                  size_t count, const size_t *widths)
{
    struct rows *rows = begin(out, format, keys, count);

    rows->following = true;
    for (size_t i = 0; format == FORMAT_TABLE && i < count; i++)
        rows->columns[i] = (struct column){widths[i], widths[i] <= ROWS_NUMBER_WIDTH};
    return rows;
}

void rows_flush(struct rows *rows)
{
    if (rows->format == FORMAT_TABLE)
        print_held(rows);
}

void rows_indent(struct rows *rows, int columns)
{
    rows->indent = columns;
}

void rows_style(struct rows *rows, enum format_style style)
{
    rows->style = style;
}

void rows_unknown(struct rows *rows)
{
    add(rows, NULL, false);
}

void rows_text(struct rows *rows, const char *text)
{
    add(rows, text, false);
}

void rows_literal(struct rows *rows, const char *literal)
{
    add(rows, literal, true);
}

void rows_integer(struct rows *rows, int64_t value)
{
    char text[FORMAT_NUMBER_SIZE];

    if (value >= INT32_MIN && value <= INT32_MAX)
        format_real(text, (double)value, 0); /* faster than printf */
    else
        snprintf(text, sizeof text, "%" PRId64, value);
    rows_literal(rows, text);
}

void rows_real(struct rows *rows, double value, int decimals)
{
    char text[FORMAT_NUMBER_SIZE];

    if (isfinite(value))
        format_real(text, value, decimals);
    rows_literal(rows, isfinite(value) ? text : NULL);
}

void rows_end(struct rows *rows)
{
    rows_flush(rows);
    if (rows->format == FORMAT_JSON && !rows->following)
        fputs(rows->started ? "\n]\n" : "]\n", rows->out);
    free(rows->columns);
    free(rows->held);
    free(rows);
}
