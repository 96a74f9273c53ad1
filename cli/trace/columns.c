#include "cli/trace/columns.h"

#include "common/host/parse.h"

#include <ctype.h>
#include <string.h>

#define NAME_SIZE 128
#define NAMES_SHOWN 12

static const char *const SIDES[TRACE_SIDES] = {"sender", "receiver"};

struct name {
    char text[NAME_SIZE];
};

/* Lower-case words joined by '_', so that "Sender (µs)" is sender_us. */
static struct name fold(struct trace_text cell)
{
    struct name name = {{0}};
    size_t length = 0;
    bool gap = false;

    for (size_t i = 0; i < cell.length && length + 3 < NAME_SIZE; i++) {
        int c = tolower((uint8_t)cell.start[i]);

        if (i + 1 < cell.length && (memcmp(cell.start + i, "\u00B5", 2) == 0 ||
                                    memcmp(cell.start + i, "\u03BC", 2) == 0)) {
            c = 'u';
            i++;
        }
        if (c < 0x80 && !isalnum(c)) {
            gap = length > 0;
            continue;
        }
        if (gap)
            name.text[length++] = '_';
        name.text[length++] = (char)c;
        gap = false;
    }
    return name;
}

static bool is_one_of(const char *word, const char *list)
{
    const size_t length = strlen(word);

    for (const char *at = list; length && (at = strstr(at, word)); at++)
        if ((at == list || at[-1] == ' ') && (at[length] == ' ' || !at[length]))
            return true;
    return false;
}

bool trace_columns_is_summary(struct trace_text cell)
{
    return is_one_of(fold(cell).text, "total totals grand_total subtotal sum mean average avg "
                                      "median min minimum max maximum count std stdev stddev");
}

/* The rate that a name's unit gives, or 0. */
static double unit_hz(const char *name)
{
    static const struct {
        const char *words;
        double hz;
    } UNITS[] = {{"ns nsec nanoseconds", 1e9},
                 {"us usec micros microseconds", 1e6},
                 {"ms msec millis milliseconds", 1e3},
                 {"s sec seconds", 1}};
    const char *last = strrchr(name, '_');

    for (size_t i = 0; last && i < COUNT_OF(UNITS); i++)
        if (is_one_of(last + 1, UNITS[i].words))
            return UNITS[i].hz;
    for (size_t side = 0; !last && side < TRACE_SIDES; side++)
        for (size_t i = 0; strstr(name, SIDES[side]) == name && i < COUNT_OF(UNITS); i++)
            if (is_one_of(name + strlen(SIDES[side]), UNITS[i].words))
                return UNITS[i].hz;
    return 0;
}

static size_t column_number(const char *column)
{
    struct fault ignored;
    int64_t number;

    return column && parse_integer(column, 1, TRACE_LINE_MAX, &number, &ignored)
               ? (size_t)number - 1
               : TRACE_NO_COLUMN;
}

bool trace_columns_by_number(const struct trace_setup *setup, size_t stamp[TRACE_SIDES])
{
    for (size_t side = 0; side < TRACE_SIDES; side++)
        stamp[side] = column_number(setup->stamp_column[side]);
    return stamp[TRACE_SENDER] != TRACE_NO_COLUMN && stamp[TRACE_RECEIVER] != TRACE_NO_COLUMN;
}

/* An exact name wins over one that differs in case or punctuation. */
static size_t find_named(const struct trace_cells *header, const char *column)
{
    const struct name wanted = fold((struct trace_text){column, strlen(column)});
    size_t found = column_number(column);

    if (found != TRACE_NO_COLUMN)
        return !header->count || found < header->count ? found : TRACE_NO_COLUMN;
    for (size_t i = 0; i < header->count; i++) {
        const struct trace_text cell = header->cell[i];

        if (cell.length == strlen(column) && memcmp(cell.start, column, cell.length) == 0)
            return i;
        if (found == TRACE_NO_COLUMN && *wanted.text && strcmp(fold(cell).text, wanted.text) == 0)
            found = i;
    }
    return found;
}

/* Names that start with `side`; those with a unit come first. Sets `tied` if two are as good. */
static size_t find_stamp(const struct trace_cells *header, const char *side, bool *tied)
{
    size_t found = TRACE_NO_COLUMN;
    int best = 0;

    for (size_t i = 0; i < header->count; i++) {
        const struct name name = fold(header->cell[i]);
        const int rank = strstr(name.text, side) != name.text ? 0 : 1 + (unit_hz(name.text) > 0);

        if (rank && rank >= best) {
            *tied = rank == best;
            best = rank;
            found = i;
        }
    }
    return found;
}

static bool lacks(const struct trace_cells *header, const char *column, const char *flag,
                  struct fault *fault)
{
    if (!header->count)
        return FAIL(fault, "no header names the columns; give --%s a number, counting from 1",
                    flag);
    fault_format(fault, "no column '%.80s'; give --%s one of", column, flag);
    for (size_t i = 0; i < header->count && i < NAMES_SHOWN; i++)
        fault_format(fault, "%s%s '%.*s'", fault->text, i ? "," : "",
                     (int)(header->cell[i].length < 40 ? header->cell[i].length : 40),
                     header->cell[i].start);
    return false;
}

static bool find_column(size_t *index, const struct trace_cells *header, const char *column,
                        const char *flag, struct fault *fault)
{
    *index = find_named(header, column);
    return *index != TRACE_NO_COLUMN || lacks(header, column, flag, fault);
}

/* --hz is for the columns whose names have no unit. */
static bool find_rates(struct trace_columns *columns, const struct trace_cells *header,
                       const struct trace_setup *setup, struct fault *fault)
{
    size_t contradicted = 0;

    for (size_t side = 0; side < TRACE_SIDES; side++) {
        const struct name name =
            header->count ? fold(header->cell[columns->stamp[side]]) : (struct name){"stamps"};
        const double named_hz = unit_hz(name.text);

        columns->hz[side] = named_hz > 0 ? named_hz : setup->hz[side];
        if (columns->hz[side] == 0)
            return FAIL(fault,
                        "the unit of the %s's column (%s) is unknown; give --hz with the "
                        "counter's rate, or --unit ns, us, ms or s",
                        SIDES[side], name.text);
        contradicted += setup->hz[side] > 0 && setup->hz[side] != columns->hz[side];
    }
    if (contradicted == TRACE_SIDES)
        return FAIL(fault, "the columns' names give another unit than --hz or --unit does; "
                           "drop the flag or rename them");
    return true;
}

static bool find_rest(struct trace_columns *columns, const struct trace_cells *header,
                      const struct trace_setup *setup, struct fault *fault)
{
    if (columns->stamp[TRACE_SENDER] == columns->stamp[TRACE_RECEIVER])
        return FAIL(fault, "the sender and the receiver have the same column; give each its own");
    for (size_t i = 0; i < TRACE_LINK_COLUMNS_MAX && setup->link_column[i]; i++)
        if (!find_column(&columns->link[columns->link_count++], header, setup->link_column[i],
                         "link", fault))
            return false;
    if (!columns->link_count) {
        columns->link[0] = find_named(header, "node");
        if (columns->link[0] == TRACE_NO_COLUMN)
            columns->link[0] = find_named(header, "link");
        columns->link_count = columns->link[0] != TRACE_NO_COLUMN;
    }
    columns->round = find_named(header, "round");
    if (setup->round_column &&
        !find_column(&columns->round, header, setup->round_column, "round", fault))
        return false;
    return find_rates(columns, header, setup, fault);
}

enum trace_match trace_columns_match(struct trace_columns *columns,
                                     const struct trace_cells *header,
                                     const struct trace_setup *setup, struct fault *fault)
{
    bool tied[TRACE_SIDES] = {false, false};

    *columns = (struct trace_columns){.separator = header->separator, .width = header->count};
    for (size_t side = 0; side < TRACE_SIDES; side++) {
        const char *column = setup->stamp_column[side];

        columns->stamp[side] =
            column ? find_named(header, column) : find_stamp(header, SIDES[side], &tied[side]);
        if (columns->stamp[side] == TRACE_NO_COLUMN) {
            const char *usual = side == TRACE_SENDER ? "sender_ns" : "receiver_ns";

            lacks(header, column ? column : usual, SIDES[side], fault);
            return TRACE_MATCH_NONE;
        }
    }
    for (size_t side = 0; side < TRACE_SIDES; side++) {
        if (tied[side]) {
            fault_format(fault, "several columns could hold the %s's stamps; choose one with --%s",
                         SIDES[side], SIDES[side]);
            return TRACE_MATCH_PARTIAL;
        }
    }
    return find_rest(columns, header, setup, fault) ? TRACE_MATCH_WHOLE : TRACE_MATCH_PARTIAL;
}

bool trace_columns_equal(const struct trace_columns *a, const struct trace_columns *b)
{
    return a->separator == b->separator && a->round == b->round &&
           memcmp(a->stamp, b->stamp, sizeof a->stamp) == 0 &&
           memcmp(a->link, b->link, sizeof a->link) == 0 &&
           a->hz[TRACE_SENDER] == b->hz[TRACE_SENDER] &&
           a->hz[TRACE_RECEIVER] == b->hz[TRACE_RECEIVER];
}
