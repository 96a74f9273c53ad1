#include "cli/trace/columns.h"

#include <ctype.h>

#define NAMES_SHOWN 12
#define NO_COLUMN SIZE_MAX

const char *const TRACE_ROLE_NAMES[TRACE_ROLES] = {
    "sender", "receiver", "offset", "frequency", "host", "round", "link", "match", "hex"};

static size_t column_number(struct trace_text column)
{
    size_t number = 0;

    for (size_t i = 0; i < column.length; i++) {
        if (!isdigit((uint8_t)column.start[i]) || number > TRACE_LINE_MAX)
            return NO_COLUMN;
        number = number * 10 + (size_t)(column.start[i] - '0');
    }
    return number - 1;
}

/* An exact name wins over one that differs in case or punctuation. */
static size_t find_named(const struct trace_cells *header, struct trace_text column)
{
    const struct trace_name wanted = trace_name_fold(column);
    size_t found = column_number(column);

    if (found != NO_COLUMN)
        return !header->count || found < header->count ? found : NO_COLUMN;
    for (size_t i = 0; i < header->count; i++) {
        const struct trace_text cell = header->cell[i];

        if (cell.length == column.length && memcmp(cell.start, column.start, cell.length) == 0)
            return i;
        if (found == NO_COLUMN && *wanted.text &&
            strcmp(trace_name_fold(cell).text, wanted.text) == 0)
            found = i;
    }
    return found;
}

static bool append(struct trace_column_list *list, const struct trace_cells *header, size_t index)
{
    if (index == NO_COLUMN)
        return false;
    list->index[list->count] = index;
    list->name[list->count++] = trace_name_fold(trace_cells_at(header, index));
    return true;
}

static bool lacks(const struct trace_cells *header, struct trace_text column, int role,
                  struct fault *fault)
{
    if (!header->count)
        return FAIL(fault, "no header names the columns; give --%s a number, counting from 1",
                    TRACE_ROLE_NAMES[role]);
    fault_format(fault, "no column '%.*s'; give --%s one of", TRACE_SHOWN(column),
                 TRACE_ROLE_NAMES[role]);
    for (size_t i = 0; i < header->count && i < NAMES_SHOWN; i++)
        fault_format(fault, "%s%s '%.*s'", fault->text, i ? "," : "", TRACE_SHOWN(header->cell[i]));
    if (header->count > NAMES_SHOWN)
        fault_format(fault, "%s and %zu more", fault->text, header->count - NAMES_SHOWN);
    return false;
}

/* A name may have a comma in it, so the whole text is tried as one if it fails as a list. */
static bool find_listed(struct trace_column_list *list, const struct trace_cells *header,
                        const char *columns, int role, struct fault *fault)
{
    const size_t most = role >= TRACE_VALUE_ROLES                  ? TRACE_LIST_MAX
                        : role < TRACE_SIDES || role == TRACE_HOST ? 2
                                                                   : 1;

    for (const char *at = columns;; at++) {
        const struct trace_text column = {at, strcspn(at, ",")};

        if (list->count == most || !append(list, header, find_named(header, column))) {
            const bool too_many = list->count == most;

            list->count = 0;
            if (append(list, header, find_named(header, trace_text_of(columns))))
                return true;
            return too_many ? FAIL(fault, "--%s names too many columns; give at most %zu",
                                   TRACE_ROLE_NAMES[role], most)
                            : lacks(header, column, role, fault);
        }
        at += column.length;
        if (!*at)
            return true;
    }
}

/* Names that start with the role's; those with a unit come first. Sets `tied` if two are as good.
 */
static bool find_usual(struct trace_column_list *list, const struct trace_cells *header, int role,
                       bool *tied)
{
    size_t found = NO_COLUMN;
    int best = 0, equals = 0;

    for (size_t i = 0; i < header->count; i++) {
        const struct trace_name name = trace_name_fold(header->cell[i]);
        const int rank = strstr(name.text, TRACE_ROLE_NAMES[role]) != name.text
                             ? 0
                             : 1 + (trace_unit_of_name(&name).quantity == TRACE_TIME);

        if (rank && rank >= best) {
            equals = rank == best;
            best = rank;
            found = i;
        }
    }
    *tied = equals;
    return append(list, header, found);
}

/* Two things make a pair: of the sender's stamp, the receiver's, and the offset between them. */
static bool is_needed(const struct trace_setup *setup, enum trace_side side)
{
    const bool has_difference = setup->column[TRACE_OFFSET] || setup->column[TRACE_FREQUENCY];

    if (side == TRACE_RECEIVER)
        return !has_difference;
    return setup->interval_s == 0 && !setup->column[TRACE_MATCH] &&
           !(has_difference && setup->column[TRACE_RECEIVER]);
}

static bool find_others(struct trace_columns *columns, const struct trace_cells *header,
                        const struct trace_setup *setup, struct fault *fault)
{
    struct trace_column_list *lists = columns->role;

    for (int role = TRACE_HOST; role < TRACE_ROLES; role++)
        if (setup->column[role] &&
            !find_listed(&lists[role], header, setup->column[role], role, fault))
            return false;
    if (!lists[TRACE_LINK].count &&
        !append(&lists[TRACE_LINK], header, find_named(header, trace_text_of("node"))))
        append(&lists[TRACE_LINK], header, find_named(header, trace_text_of("link")));
    if (!lists[TRACE_ROUND].count)
        append(&lists[TRACE_ROUND], header, find_named(header, trace_text_of("round")));
    if (lists[TRACE_MATCH].count && !lists[TRACE_LINK].count)
        return FAIL(fault, "--match needs the column that names the receivers; give --link");
    for (int role = 0; role < TRACE_FREQUENCY; role++)
        for (int other = role + 1; other <= TRACE_FREQUENCY; other++)
            if (lists[role].count && lists[other].count &&
                lists[role].index[0] == lists[other].index[0])
                return FAIL(fault, "the %s and the %s have the same column; give each its own",
                            TRACE_ROLE_NAMES[role], TRACE_ROLE_NAMES[other]);
    return true;
}

enum trace_found trace_columns_find(struct trace_columns *columns, const struct trace_cells *header,
                                    const struct trace_setup *setup, struct fault *fault)
{
    bool tied[TRACE_SIDES] = {false, false};

    *columns = (struct trace_columns){.width = header->count};
    for (int role = 0; role <= TRACE_FREQUENCY; role++) {
        if (setup->column[role]) {
            if (!find_listed(&columns->role[role], header, setup->column[role], role, fault))
                return TRACE_FOUND_NONE;
        } else if (role < TRACE_SIDES && is_needed(setup, (enum trace_side)role) &&
                   !find_usual(&columns->role[role], header, role, &tied[role])) {
            lacks(header, trace_text_of(role == TRACE_SENDER ? "sender_ns" : "receiver_ns"), role,
                  fault);
            return TRACE_FOUND_NONE;
        }
    }
    for (int side = 0; side < TRACE_SIDES; side++) {
        if (tied[side]) {
            fault_format(fault, "several columns could hold the %s's stamps; choose one with --%s",
                         TRACE_ROLE_NAMES[side], TRACE_ROLE_NAMES[side]);
            return TRACE_FOUND_CLOCKS;
        }
    }
    return find_others(columns, header, setup, fault) ? TRACE_FOUND_ALL : TRACE_FOUND_CLOCKS;
}

bool trace_columns_are_numbered(const struct trace_setup *setup, struct trace_columns *columns)
{
    struct fault ignored;

    return trace_columns_find(columns, &(struct trace_cells){0}, setup, &ignored);
}

bool trace_columns_equal(const struct trace_columns *a, const struct trace_columns *b)
{
    for (int role = 0; role < TRACE_ROLES; role++) {
        const struct trace_column_list *ours = &a->role[role], *theirs = &b->role[role];

        if (ours->count != theirs->count ||
            memcmp(ours->index, theirs->index, ours->count * sizeof *ours->index) != 0 ||
            trace_unit_of_name(ours->name).per_base != trace_unit_of_name(theirs->name).per_base)
            return false;
    }
    return true;
}
