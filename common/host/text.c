#include "common/host/text.h"

#include "common/host/fault.h"

#include <ctype.h>
#include <errno.h>
#include <locale.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#define LONGEST_NAME 63

size_t text_decode(const char *text, size_t length, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t lead = (uint8_t)text[0];

    *code = lead;
    if (lead < 0x80)
        return 1;
    const size_t size = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0xc0 || lead > 0xf4 || size > length)
        return 0;
    *code &= 0x7fU >> size;
    for (size_t i = 1; i < size; i++) {
        if (((uint8_t)text[i] & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | ((uint8_t)text[i] & 0x3fU);
    }
    const bool surrogate = *code >= 0xd800 && *code <= 0xdfff;
    return *code < least[size] || *code > 0x10ffff || surrogate ? 0 : size;
}

/* C0, C1, and the characters that break a line or reorder the rest of it. */
static bool is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7f && code < 0xa0) || (code >= 0x2028 && code <= 0x202e) ||
           (code >= 0x2066 && code <= 0x2069);
}

static char *clean_copy(const char *text, bool for_terminal)
{
    const char *const end = text + strlen(text);
    char *const copy = must_allocate((size_t)(end - text) + 1, 4);
    char *out = copy;

    while (text < end) {
        uint32_t code;
        size_t size = text_decode(text, (size_t)(end - text), &code);

        if (size && !(for_terminal && is_control(code))) {
            out = mempcpy(out, text, size);
        } else {
            out += for_terminal ? sprintf(out, "\\x%02x", (uint8_t)*text) : sprintf(out, "\uFFFD");
            size = 1;
        }
        text += size;
    }
    return copy;
}

char *text_for_terminal(const char *text)
{
    return clean_copy(text, true);
}

char *text_as_utf8(const char *text)
{
    return clean_copy(text, false);
}

/* The programs stay in the C locale, where wcwidth() knows only ASCII. */
static size_t character_width(uint32_t code)
{
    static locale_t utf8;

    if (!utf8)
        utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    locale_t before = uselocale(utf8);
    const int width = wcwidth((wchar_t)code);
    uselocale(before);
    return width < 0 ? 1 : (size_t)width;
}

size_t text_width(const char *text)
{
    const char *const end = text + strlen(text);
    size_t width = 0;

    while (text < end) {
        uint32_t code;
        const size_t size = text_decode(text, (size_t)(end - text), &code);

        width += size > 1 ? character_width(code) : 1;
        text += size ? size : 1;
    }
    return width;
}

void text_complain(const char *format, ...)
{
    char message[2 * sizeof(struct fault)];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    char *safe = text_for_terminal(message);
    fprintf(stderr, "%s: %s\n", program_invocation_short_name, safe);
    free(safe);
}

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Edits between two names, with a swap of neighbours as one and letter case as none. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    uint8_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1];

    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            size_t best = i + j;

            if (i && j) {
                const bool differ = tolower((uint8_t)a[i - 1]) != tolower((uint8_t)b[j - 1]);
                best = smaller(smaller(cost[i - 1][j], cost[i][j - 1]) + 1,
                               (size_t)cost[i - 1][j - 1] + differ);
            }
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = smaller(best, cost[i - 2][j - 2] + 1U);
            cost[i][j] = (uint8_t)best;
        }
    }
    return cost[a_length][b_length];
}

void text_nearest_offer(struct text_nearest *nearest, const char *name)
{
    const char *typed = nearest->typed + strspn(nearest->typed, "-");
    const char *bare = name + strspn(name, "-");
    const size_t typed_length = strnlen(typed, LONGEST_NAME);
    const size_t length = strnlen(bare, LONGEST_NAME);
    size_t distance = edit_distance(typed, typed_length, bare, length);

    if (smaller(typed_length, length) >= 3 &&
        strncasecmp(typed, bare, smaller(typed_length, length)) == 0)
        distance = smaller(distance, 2);
    else if (distance > (typed_length + 2) / 3 || distance >= length)
        return;
    if (!nearest->name || distance < nearest->distance) {
        nearest->name = name;
        nearest->distance = distance;
    }
}

const char *text_nearest(const char *typed, const char *const *names)
{
    struct text_nearest nearest = {.typed = typed};

    for (; *names; names++)
        text_nearest_offer(&nearest, *names);
    return nearest.name;
}
