#include "cli/trace/units.h"

#include <ctype.h>

struct trace_name trace_name_fold(struct trace_text cell)
{
    struct trace_name name = {{0}};
    size_t length = 0;
    bool gap = false;

    while (cell.length && length + 3 < sizeof name.text) {
        int c = 'u';

        if (!trace_text_skip(&cell, "\u00B5") && !trace_text_skip(&cell, "\u03BC")) {
            c = tolower((uint8_t)*cell.start++);
            cell.length--;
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

bool trace_name_has(const struct trace_name *name, const char *words)
{
    for (const char *at = name->text; *at; at += strspn(at, "_")) {
        const size_t length = strcspn(at, "_");

        if (trace_text_is((struct trace_text){at, length}, words))
            return true;
        at += length;
    }
    return false;
}

struct trace_unit trace_unit_of_word(struct trace_text word)
{
    static const struct {
        const char *words;
        struct trace_unit unit;
    } UNITS[] = {
        {"s sec secs seconds", {TRACE_TIME, 1}},
        {"ms msec millis milliseconds", {TRACE_TIME, 1e3}},
        {"us \u00B5s \u03BCs usec micros microseconds", {TRACE_TIME, 1e6}},
        {"ns nsec nanos nanoseconds", {TRACE_TIME, 1e9}},
        {"ps psec picoseconds", {TRACE_TIME, 1e12}},
        {"ticks counts cycles", {TRACE_COUNTS, 0}},
        {"ppm", {TRACE_RATIO, 1e6}},
        {"ppb", {TRACE_RATIO, 1e9}},
        {"ppt", {TRACE_RATIO, 1e12}},
        {"hz", {TRACE_HERTZ, 1}},
        {"khz", {TRACE_HERTZ, 1e-3}},
        {"mhz", {TRACE_HERTZ, 1e-6}},
    };

    for (size_t i = 0; word.length && i < COUNT_OF(UNITS); i++)
        if (trace_text_is(word, UNITS[i].words))
            return UNITS[i].unit;
    return (struct trace_unit){0};
}

struct trace_unit trace_unit_of_name(const struct trace_name *name)
{
    const char *last = strrchr(name->text, '_');
    struct trace_text word = trace_text_of(last ? last + 1 : name->text);

    if (last || trace_text_skip(&word, "sender") || trace_text_skip(&word, "receiver"))
        return trace_unit_of_word(word);
    return (struct trace_unit){0};
}

struct trace_unit trace_unit_take(struct trace_text *text)
{
    size_t at = text->length;

    while (at && (isalpha((uint8_t)text->start[at - 1]) || (uint8_t)text->start[at - 1] >= 0x80))
        at--;

    struct trace_text word = {text->start + at, text->length - at};
    if (!trace_text_skip(&word, "\u00A0"))
        trace_text_skip(&word, "\u202F");
    const struct trace_unit unit = trace_unit_of_word(word);
    if (unit.quantity)
        *text = trace_text_trim((struct trace_text){text->start, at});
    return unit;
}
