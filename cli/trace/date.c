#include "cli/trace/date.h"

#include "cli/trace/cells.h"

#include <ctype.h>

#define PARTS 3
#define COMMON_YEAR 1970 /* stands in for a missing one */
#define LEAP_YEAR 1972

struct digits {
    int64_t value;
    int count;
};

/* What the text holds, before day, month and year are told apart. */
struct parts {
    struct digits number[PARTS];
    int count;
    int month; /* from 1, if it is given by name */
    bool dotted;
    bool has_time, in_minutes;
    int64_t hour, second; /* `second` is of the hour */
    int64_t fraction, zone_s;
};

static int month_named(struct trace_text word)
{
    static const char *const MONTHS[] = {"jan january", "feb february", "mar march",
                                         "apr april",   "may",          "jun june",
                                         "jul july",    "aug august",   "sep sept september",
                                         "oct october", "nov november", "dec december"};

    for (int i = 0; i < 12; i++)
        if (trace_text_is(word, MONTHS[i]))
            return i + 1;
    return 0;
}

static bool is_ignored(struct trace_text word)
{
    return trace_text_is(word, "t z utc gmt tai gps cet cest eet eest wet west bst msk ist jst kst "
                               "est edt cst cdt mst mdt pst pdt aest aedt nzst nzdt "
                               "mon tue wed thu fri sat sun monday tuesday wednesday thursday "
                               "friday saturday sunday");
}

bool trace_date_is_word(struct trace_text word)
{
    return is_ignored(word) || month_named(word) || trace_text_is(word, "am pm");
}

static char peek(struct trace_text text, size_t at)
{
    return (char)(at < text.length ? text.start[at] : 0);
}

static void advance(struct trace_text *text, size_t length)
{
    text->start += length;
    text->length -= length;
}

/* Digits past the 18th are dropped. */
static struct digits take_digits(struct trace_text *text)
{
    struct digits digits = {0};

    for (; isdigit((uint8_t)peek(*text, 0)); advance(text, 1)) {
        if (digits.count < TRACE_DECIMALS) {
            digits.value = digits.value * 10 + (*text->start - '0');
            digits.count++;
        }
    }
    return digits;
}

/* A digit must follow the mark. */
static bool take_mark(struct trace_text *text, const char *marks)
{
    if (!isdigit((uint8_t)peek(*text, 1)) || !strchr(marks, *text->start))
        return false;
    advance(text, 1);
    return true;
}

static bool take_zone(struct trace_text *text, struct parts *parts)
{
    const int sign = *text->start == '-' ? -1 : 1;

    advance(text, 1);
    const struct digits first = take_digits(text);
    const int64_t hours = first.count > 2 ? first.value / 100 : first.value;
    int64_t minutes = first.count > 2 ? first.value % 100 : 0;

    if (take_mark(text, ":"))
        minutes = take_digits(text).value;
    if (!first.count || hours > 14 || minutes > 59)
        return false;
    parts->zone_s = sign * (hours * 3600 + minutes * 60);
    return true;
}

/* `first` is the hour, or all of hhmmss. */
static bool take_time(struct trace_text *text, struct digits first, struct parts *parts)
{
    int64_t minute = first.value / 100 % 100, second = first.value % 100;

    parts->hour = first.value / 10000;
    if (take_mark(text, ":")) {
        parts->hour = first.value;
        minute = take_digits(text).value;
        second = 0;
        if (take_mark(text, ":")) {
            second = take_digits(text).value;
        } else if (peek(*text, 0) == '.' || peek(*text, 0) == ',') {
            *parts = (struct parts){.count = parts->count, .in_minutes = true};
            second = minute;
            minute = first.value;
        }
    }
    if (take_mark(text, ".,:")) {
        struct digits decimals = take_digits(text);

        for (; decimals.count < TRACE_DECIMALS; decimals.count++)
            decimals.value *= 10;
        parts->fraction = decimals.value;
    }
    if (first.count > 6 || minute > 59 || second > 60)
        return false;
    parts->second = minute * 60 + second;
    parts->has_time = true;
    return true;
}

static bool take_number(struct trace_text *text, struct parts *parts)
{
    const struct digits digits = take_digits(text);
    const bool has_date = parts->count + (parts->month > 0) == PARTS;

    /* A web server's log has a colon after the year. */
    if (!parts->has_time && peek(*text, 0) == ':' && (digits.count != 4 || !parts->month))
        return take_time(text, digits, parts);
    if (!parts->has_time && has_date && digits.count == 6)
        return take_time(text, digits, parts);
    if (digits.count == 8 && !parts->count && !parts->month) {
        parts->number[0] = (struct digits){digits.value / 10000, 4};
        parts->number[1] = (struct digits){digits.value / 100 % 100, 2};
        parts->number[2] = (struct digits){digits.value % 100, 2};
        parts->count = PARTS;
        return true;
    }
    if (has_date || digits.count > 4)
        return false;
    parts->number[parts->count++] = digits;
    parts->dotted |= parts->count == 1 && peek(*text, 0) == '.';
    return true;
}

static bool take_word(struct trace_text *text, struct parts *parts)
{
    struct trace_text word = {text->start, 0};

    while (isalpha((uint8_t)peek(*text, word.length)))
        word.length++;
    advance(text, word.length);
    if (is_ignored(word))
        return true;
    if (trace_text_is(word, "am pm")) {
        const bool valid = parts->has_time && parts->hour <= 12;

        parts->hour = parts->hour % 12 + (trace_text_is(word, "pm") ? 12 : 0);
        return valid;
    }
    return !parts->month && parts->count < PARTS && (parts->month = month_named(word));
}

static bool take_parts(struct trace_text text, struct parts *parts)
{
    bool ok = true;

    while (ok && text.length) {
        const uint8_t c = (uint8_t)*text.start;
        const bool in_date = parts->count + (parts->month > 0) < PARTS &&
                             (parts->count == 1 || (parts->count == 2 && !parts->month));

        if (isdigit(c))
            ok = take_number(&text, parts);
        else if (isalpha(c))
            ok = take_word(&text, parts);
        else if (parts->has_time && (c == '+' || (c == '-' && !in_date)))
            ok = take_zone(&text, parts);
        else if (!trace_text_skip(&text, "\u202F") && !trace_text_skip(&text, "\u00A0") &&
                 (ok = strchr(" ,/._:[]()", c) || (c == '-' && (parts->count || parts->month))))
            advance(&text, 1);
    }
    return ok;
}

static bool days_since_1970(struct digits written_year, int64_t month, int64_t day, int64_t *days)
{
    static const int BEFORE[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    int64_t year = written_year.value;

    if (written_year.count == 2)
        year += year < 69 ? 2000 : 1900;
    const bool leap = year % 4 == 0 && (year % 100 || year % 400 == 0);
    if (year < 1900 || month < 1 || month > 12 || day < 1 ||
        day > BEFORE[month] - BEFORE[month - 1] + (leap && month == 2))
        return false;

    const int64_t leap_days = (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400 - 477;
    *days = (year - 1970) * 365 + leap_days + BEFORE[month - 1] + (leap && month > 2) + day - 1;
    return true;
}

static bool days_in_order(const struct digits *number, enum trace_date_order order, int64_t *days)
{
    if (order == TRACE_YMD)
        return days_since_1970(number[0], number[1].value, number[2].value, days);
    return days_since_1970(number[2], number[order == TRACE_DMY].value,
                           number[order != TRACE_DMY].value, days);
}

/* Those who write dots put the day first. With a year of two digits, any of the three may be it. */
static enum trace_date_kind read_numbered(const struct parts *parts, enum trace_date_order *order,
                                          int64_t *days)
{
    enum trace_date_order found = parts->number[0].count == 4 ? TRACE_YMD : *order;

    if (!found && parts->dotted)
        found = TRACE_DMY;
    if (found)
        return days_in_order(parts->number, found, days) ? TRACE_DATE_VALID : TRACE_DATE_NONE;
    for (enum trace_date_order tried = TRACE_DMY; tried <= TRACE_YMD; tried++) {
        if (!days_in_order(parts->number, tried, days))
            continue;
        if (found)
            return TRACE_DATE_AMBIGUOUS;
        found = tried;
    }
    *order = found;
    return found ? TRACE_DATE_VALID : TRACE_DATE_NONE;
}

static bool read_named(const struct parts *parts, struct trace_date *date, int64_t *days)
{
    const struct digits *number = parts->number;
    const bool year_first = number[0].count == 4;

    if (parts->count == 2)
        return days_since_1970(number[!year_first], parts->month, number[year_first].value, days);
    /* With no year, as in syslog, February has 29 days only if its last one shows. */
    date->cycle_s = 365 * TRACE_DAY_S;
    if (days_since_1970((struct digits){COMMON_YEAR, 4}, parts->month, number->value, days))
        return true;
    if (!days_since_1970((struct digits){LEAP_YEAR, 4}, parts->month, number->value, days))
        return false;
    *days -= (LEAP_YEAR - COMMON_YEAR) * 365;
    return true;
}

enum trace_date_kind trace_date_read(struct trace_text text, enum trace_date_order *order,
                                     struct trace_date *date)
{
    struct parts parts = {0};
    enum trace_date_kind kind = TRACE_DATE_NONE;
    int64_t days = 0;

    *date = (struct trace_date){0};
    if (!take_parts(text, &parts))
        return TRACE_DATE_NONE;
    date->has_date = parts.count || parts.month;
    date->has_time = parts.has_time;
    if (date->has_date && (parts.hour > 24 || parts.in_minutes))
        return TRACE_DATE_NONE;

    if (parts.count == PARTS) {
        kind = read_numbered(&parts, order, &days);
    } else if (parts.month && read_named(&parts, date, &days)) {
        kind = TRACE_DATE_VALID;
    } else if (!date->has_date && parts.has_time) {
        kind = TRACE_DATE_VALID;
        if (parts.hour < 24)
            date->cycle_s = parts.in_minutes ? 3600 : TRACE_DAY_S;
    }
    date->time_s = (struct trace_stamp){
        (uint64_t)(days * TRACE_DAY_S + parts.hour * 3600 + parts.second - parts.zone_s),
        parts.fraction};
    return kind;
}
