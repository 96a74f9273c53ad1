#include "common/host/parse.h"

#include "common/host/text.h"

#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *suffix;
    double times, over; /* kept apart, so that 3us is the double nearest to 3e-6 */
} time_units[] = {
    {"", 1, 1},      {"s", 1, 1},    {"m", 60, 1},   {"min", 60, 1}, {"h", 3600, 1},
    {"d", 86400, 1}, {"ms", 1, 1e3}, {"us", 1, 1e6}, {"µs", 1, 1e6}, {"ns", 1, 1e9},
};

bool parse_integer(const char *text, int64_t min, int64_t max, int64_t *value, struct fault *fault)
{
    const char *digits = text + (*text == '-' || *text == '+');
    char *end;

    errno = 0;
    const int64_t number = strtoll(text, &end, strncasecmp(digits, "0x", 2) == 0 ? 16 : 10);
    if (!isdigit((uint8_t)*digits) || *end)
        return FAIL(fault, "'%.80s' is not a whole number", text);
    if (errno || number < min || number > max)
        return FAIL(fault, "%.80s is out of range; give %" PRId64 " to %" PRId64, text, min, max);
    *value = number;
    return true;
}

/* Returns what follows the number, or NULL if the text starts with none. */
static const char *leading_real(const char *text, double *number)
{
    char *end;

    *number = strtod(text, &end);
    const size_t length = (size_t)(end - text);
    return length && strspn(text, "+-.0123456789eE") >= length ? end : NULL;
}

bool parse_real(const char *text, double min, double max, double *value, struct fault *fault)
{
    double number;
    const char *rest = leading_real(text, &number);

    if (!rest || *rest)
        return FAIL(fault, "'%.80s' is not a number; write it like 12 or 0.5", text);
    if (!isfinite(number) || number < min || number > max)
        return FAIL(fault, "%.80s is out of range; give %.12g to %.12g", text, min, max);
    *value = number;
    return true;
}

static bool time_out_of_range(const char *text, double min_s, double max_s, struct fault *fault)
{
    const double day_s = 86400;

    if (max_s >= DBL_MAX)
        return FAIL(fault, "%.80s is out of range; give %.12gs or more", text, min_s);
    if (fmod(max_s, day_s) == 0)
        return FAIL(fault, "%.80s is out of range; give %.12gs to %.12gd", text, min_s,
                    max_s / day_s);
    return FAIL(fault, "%.80s is out of range; give %.12gs to %.12gs", text, min_s, max_s);
}

bool parse_time(const char *text, double min_s, double max_s, double *value_s, struct fault *fault)
{
    double number;
    const char *suffix = leading_real(text, &number);

    for (size_t i = 0; suffix && i < COUNT_OF(time_units); i++) {
        if (strcmp(suffix, time_units[i].suffix) != 0)
            continue;
        number = number * time_units[i].times / time_units[i].over;
        if (!isfinite(number) || number < min_s || number > max_s)
            return time_out_of_range(text, min_s, max_s, fault);
        *value_s = number;
        return true;
    }
    return FAIL(fault, "'%.80s' is not a time; write it like 250ms, 90s, 20m, 13h or 2d", text);
}

bool parse_choice(const char *text, const char *const *choices, int *index, struct fault *fault)
{
    for (int i = 0; choices[i]; i++) {
        if (strcmp(text, choices[i]) == 0) {
            *index = i;
            return true;
        }
    }
    const char *nearest = text_nearest(text, choices);
    if (nearest)
        return FAIL(fault, "'%.80s' is unknown; did you mean '%s'?", text, nearest);
    fault_format(fault, "'%.80s' is unknown; choose", text);
    for (int i = 0; choices[i]; i++)
        fault_format(fault, "%s%s %s", fault->text,
                     !i               ? ""
                     : choices[i + 1] ? ","
                                      : " or",
                     choices[i]);
    return false;
}
