#include "cli/trace/value.h"

#include "cli/trace/number.h"

#include <ctype.h>

#define DATE_CELLS_MAX 7 /* Tue Mar 4 10:00:00 AM UTC 2025 */

static enum trace_value_kind read_number(struct trace_text text, struct trace_notation *notation,
                                         struct trace_value *value)
{
    static const enum trace_value_kind KINDS[] = {
        [TRACE_NUMBER_EXACT] = TRACE_VALUE_NUMBER,
        [TRACE_NUMBER_ROUNDED] = TRACE_VALUE_ROUNDED,
        [TRACE_NUMBER_OTHER_MARK] = TRACE_VALUE_OTHER_MARK,
        [TRACE_NUMBER_NONE] = TRACE_VALUE_NONE,
    };

    return KINDS[trace_number_read(text, &notation->decimal_mark, &value->stamp)];
}

/* "dead" and "face" are more likely to be words. */
static bool looks_hex(struct trace_text text)
{
    struct trace_stamp ignored;
    bool has_digit = false;

    for (size_t i = 0; i < text.length; i++)
        has_digit |= isdigit((uint8_t)text.start[i]) != 0;
    return has_digit && text.length > 3 && trace_number_read_hex(text, &ignored);
}

static enum trace_value_kind read_other(struct trace_text text, struct trace_notation *notation,
                                        struct trace_value *value)
{
    const char *sign = memrchr(text.start, '=', text.length);
    struct trace_date date;

    if (sign)
        text = trace_text_trim(
            (struct trace_text){sign + 1, text.length - (size_t)(sign + 1 - text.start)});

    struct trace_text number = text;
    value->unit = trace_unit_take(&number);
    const enum trace_value_kind kind =
        sign || value->unit.quantity ? read_number(number, notation, value) : TRACE_VALUE_NONE;
    if (kind || value->unit.quantity)
        return kind;

    const enum trace_date_kind date_kind = trace_date_read(text, &notation->date_order, &date);
    if (date_kind == TRACE_DATE_NONE)
        return looks_hex(text) ? TRACE_VALUE_HEX : TRACE_VALUE_NONE;
    *value = (struct trace_value){date.time_s, {TRACE_TIME, 1}, date.cycle_s};
    return date_kind == TRACE_DATE_VALID ? TRACE_VALUE_DATE : TRACE_VALUE_AMBIGUOUS_DATE;
}

enum trace_value_kind trace_value_read(struct trace_text text, struct trace_notation *notation,
                                       struct trace_value *value)
{
    *value = (struct trace_value){0};

    const enum trace_value_kind kind = read_number(text, notation, value);
    return kind ? kind : read_other(text, notation, value);
}

bool trace_value_is(struct trace_text text)
{
    return trace_value_read(text, &(struct trace_notation){0}, &(struct trace_value){0});
}

static struct trace_text joined(const struct trace_cells *cells, size_t first, size_t count)
{
    const struct trace_text start = cells->cell[first], end = cells->cell[first + count - 1];

    return (struct trace_text){start.start, (size_t)(end.start - start.start) + end.length};
}

/* A bare number after a date is another column, unless it is a year or a zone. */
static bool may_end_date(struct trace_text cell, bool is_year_due)
{
    if (memchr(cell.start, ':', cell.length) || trace_date_is_word(cell))
        return true;
    if (cell.length == 5 && strchr("+-", *cell.start))
        return trace_text_is((struct trace_text){cell.start + 3, 2}, "00 30 45");
    return is_year_due && cell.length == 4;
}

static size_t date_span(const struct trace_cells *cells, size_t first)
{
    /* date(1) puts the day of the week first and the year last. */
    const bool is_year_due = trace_date_is_word(cells->cell[first]) &&
                             trace_date_is_word(trace_cells_at(cells, first + 1));
    size_t count = cells->count - first < DATE_CELLS_MAX ? cells->count - first : DATE_CELLS_MAX;
    struct trace_date date;

    for (; count > 1; count--)
        if (may_end_date(cells->cell[first + count - 1], is_year_due) &&
            trace_date_read(joined(cells, first, count), &(enum trace_date_order){0}, &date) &&
            date.has_time)
            break;
    return count;
}

size_t trace_value_span(const struct trace_cells *cells, size_t first)
{
    struct trace_text next = trace_cells_at(cells, first + 1);

    /* The cells of a line with quotes are copies, with nothing between them. */
    if (cells->separator != ' ' || !next.length ||
        next.start == cells->cell[first].start + cells->cell[first].length)
        return 1;
    if (next.length > 2 && strchr("([", *next.start))
        next = (struct trace_text){next.start + 1, next.length - 2};
    if (trace_unit_of_word(next).quantity &&
        (next.start != cells->cell[first + 1].start || trace_value_is(cells->cell[first])))
        return 2;
    return date_span(cells, first);
}

void trace_value_join(struct trace_cells *cells)
{
    size_t kept = 0;

    for (size_t first = 0, count; first < cells->count; first += count) {
        count = trace_value_span(cells, first);
        cells->cell[kept++] = joined(cells, first, count);
    }
    cells->count = kept;
}
