#include "cli/trace/column_profile.h"

#include "cli/trace/field.h"
#include "cli/trace/median.h"

#include <math.h>
#include <stdlib.h>

#define LINK_WORDS                                                                            \
    "node link gateway gw anchor tag id src source from dst to device dev addr address peer " \
    "server mac bssid station sensor mote channel"
#define LINK_COLUMNS_MAX 2

struct rows {
    size_t count;
    struct trace_cells row[TRACE_SAMPLE_ROWS];
};

static bool same(struct trace_text a, struct trace_text b)
{
    return a.length == b.length && memcmp(a.start, b.start, a.length) == 0;
}

/* Keeps the first row's link, if this column has a few names that keep coming back. */
static bool keep_first_link(struct rows *rows, size_t column)
{
    size_t distinct = 0, kept = 0;

    for (size_t i = 0; i < rows->count; i++) {
        size_t before = 0;

        while (!same(trace_cells_at(&rows->row[before], column),
                     trace_cells_at(&rows->row[i], column)))
            before++;
        distinct += before == i;
    }
    if (distinct < 2 || distinct > rows->count / 3)
        return false;

    const struct trace_text first = trace_cells_at(rows->row, column);
    for (size_t i = 0; i < rows->count; i++) {
        if (same(trace_cells_at(&rows->row[i], column), first))
            rows->row[kept++] = rows->row[i];
        else
            trace_cells_free(&rows->row[i]);
    }
    rows->count = kept;
    return true;
}

static void describe(struct trace_column_profile *profile, const double *values, size_t count)
{
    double steps[TRACE_SAMPLE_ROWS], largest = values[0];
    size_t rises = 0, falls = 0;

    for (size_t i = 1; i < count; i++) {
        if (values[i] != values[i - 1])
            steps[rises + falls] = values[i] - values[i - 1];
        rises += values[i] > values[i - 1];
        falls += values[i] < values[i - 1];
        largest = fmax(largest, values[i]);
        profile->has_decimals |= values[i] != floor(values[i]);
    }
    profile->first = values[0];
    profile->step = trace_median(steps, rises + falls);
    profile->varies = rises + falls > 0;
    profile->is_clock = profile->varies && (rises > 3 * falls || falls > 3 * rises);
    profile->is_counter =
        profile->is_clock && !profile->has_decimals && profile->hz == 0 && fabs(profile->step) < 10;
    if (!profile->is_clock || profile->has_decimals || largest < 128)
        return;

    /* After a wrap, unlike a restart, the step is like the others. */
    const int bits = ilogb(largest) + 1;
    for (size_t i = 1; i < count; i++) {
        const double step = (values[i] - values[i - 1]) * copysign(1, profile->step);

        if (step < 0 && step + ldexp(1, bits) < 3 * fabs(profile->step) && -step > largest / 2)
            profile->bits = bits;
    }
}

/* Reads the column as `estimate` would. Returns how many cells that takes. */
static size_t read_column(struct trace_column_profile *profile, size_t column,
                          const struct rows *rows, const struct trace_setup *user)
{
    struct trace_columns columns = {.role[TRACE_OFFSET] = {1, {column}, {profile->name}}};
    struct trace_notation notation = {user->decimal_mark, user->date_order};
    struct trace_field field;
    struct fault ignored;
    double values[TRACE_SAMPLE_ROWS];
    size_t count = 0, hex_rows = 0;

    if (!notation.date_order)
        notation.date_order = TRACE_DMY;
    for (size_t i = 0; i < rows->count; i++)
        hex_rows +=
            trace_field_peek(TRACE_OFFSET, &columns, &rows->row[i], &notation) == TRACE_VALUE_HEX;
    profile->is_hex = hex_rows > rows->count / 4;
    if (profile->is_hex)
        columns.role[TRACE_HEX] = columns.role[TRACE_OFFSET];
    if (trace_field_open(&field, TRACE_OFFSET, &columns, rows->row, &(struct trace_setup){0},
                         &ignored))
        profile->hz = field.unit.per_base;
    for (size_t i = 0; i < rows->count; i++) {
        struct trace_stamp stamp;

        if (trace_field_read(&field, &rows->row[i], &notation, &stamp, &ignored) == TRACE_USED)
            values[count++] = (double)trace_stamp_real(stamp);
    }
    if (count > rows->count / 2)
        describe(profile, values, count);
    return field.parts > 1 ? field.parts : trace_value_span(rows->row, column);
}

size_t trace_column_profiles(const struct trace_sample *sample, const struct trace_setup *setup,
                             struct trace_column_profile profiles[TRACE_SAMPLE_COLUMNS])
{
    struct rows *rows = must_allocate(1, sizeof *rows);

    for (; rows->count < sample->rows; rows->count++) {
        struct trace_cells *row = &rows->row[rows->count];

        trace_cells_split(row, trace_text_of(sample->row[rows->count]), sample->separator);
        if (sample->width && row->count > sample->width)
            trace_value_join(row);
    }

    size_t width = sample->width ? sample->width : rows->row->count;
    width = width < rows->row->count ? width : rows->row->count;
    width = width < TRACE_SAMPLE_COLUMNS ? width : TRACE_SAMPLE_COLUMNS;
    for (size_t i = 0, links = 0; i < width; i++) {
        profiles[i] = (struct trace_column_profile){
            trace_name_fold(trace_text_of(sample->width ? sample->name[i] : "")), .hz = 0};
        if (links < LINK_COLUMNS_MAX && (trace_name_has(&profiles[i].name, LINK_WORDS) ||
                                         (!links && !trace_value_is(rows->row->cell[i]))))
            links += profiles[i].is_link = keep_first_link(rows, i);
    }
    for (size_t i = 0; i < width;)
        i += profiles[i].is_link ? 1 : read_column(&profiles[i], i, rows, setup);
    for (size_t i = 0; i < rows->count; i++)
        trace_cells_free(&rows->row[i]);
    free(rows);
    return width;
}
