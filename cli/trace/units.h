/* Units of time and frequency, in a column's name or after a number. */
#ifndef CLI_TRACE_UNITS_H
#define CLI_TRACE_UNITS_H

#include "cli/trace/cells.h"

enum trace_quantity {
    TRACE_NO_UNIT,
    TRACE_TIME,
    TRACE_COUNTS, /* of a counter whose rate the unit does not tell */
    TRACE_RATIO,
    TRACE_HERTZ
};

struct trace_unit {
    enum trace_quantity quantity;
    double per_base; /* how many make a second, a ratio of 1, or a hertz */
};

/* Lower-case words joined by '_', so that "Sender (µs)" is sender_us. */
struct trace_name {
    char text[128];
};

struct trace_name trace_name_fold(struct trace_text cell);

/* Whether any word of the name is one of `words`. */
bool trace_name_has(const struct trace_name *name, const char *words);

struct trace_unit trace_unit_of_word(struct trace_text word);

/* By the last word of a name that has several, or by what follows "sender" or "receiver". */
struct trace_unit trace_unit_of_name(const struct trace_name *name);

/* Cuts a unit off the end of a number's text, if it has one. */
struct trace_unit trace_unit_take(struct trace_text *text);

#endif
