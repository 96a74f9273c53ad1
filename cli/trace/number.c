#include "cli/trace/number.h"

#include "cli/trace/cells.h"

#include <ctype.h>
#include <string.h>

#define DIGITS_MAX 64
#define SAFE_DIGITS 19 /* cannot overflow 64 bits */
#define EACH_BYTE UINT64_C(0x0101010101010101)

struct decimal {
    uint8_t digit[DIGITS_MAX];
    int count;
    int point;   /* digits before it */
    bool marked; /* a point or a comma was seen */
};

/* Eight digits, less '0' each, with the first in the lowest byte. */
static bool append_eight(uint64_t digits, uint64_t *value)
{
    if ((digits | (digits + 6 * EACH_BYTE)) & 0xF0 * EACH_BYTE)
        return false;
    digits = (digits * 10 + (digits >> 8)) & UINT64_C(0x00FF00FF00FF00FF);
    digits = (digits * 100 + (digits >> 16)) & UINT64_C(0x0000FFFF0000FFFF);
    *value = *value * 100000000 + (uint32_t)(digits * 10000 + (digits >> 32));
    return true;
}

static uint64_t eight_at(const char *text)
{
    uint64_t word;

    memcpy(&word, text, sizeof word);
    return word ^ '0' * EACH_BYTE;
}

/* Nearly every cell is plain digits, so they are taken eight at a time. */
static inline bool read_plain(struct trace_text text, uint64_t *whole)
{
    const size_t odd = text.length % 8;
    uint64_t value = 0;

    if (text.length >= 8 && odd && !append_eight(eight_at(text.start) << (64 - 8 * odd), &value))
        return false;
    for (size_t at = 0; text.length < 8 && at < odd; at++) {
        if ((uint8_t)(text.start[at] - '0') > 9)
            return false;
        value = value * 10 + (uint8_t)(text.start[at] - '0');
    }
    for (size_t at = odd; at < text.length; at += 8)
        if (!append_eight(eight_at(text.start + at), &value))
            return false;
    *whole = value;
    return true;
}

static bool read_hex(struct trace_text text, uint64_t *whole)
{
    for (size_t i = 0; i < text.length; i++) {
        const int c = tolower((uint8_t)text.start[i]);

        if (!isxdigit(c) || *whole >> 60)
            return false;
        *whole = *whole << 4 | (uint64_t)(isdigit(c) ? c - '0' : c - 'a' + 10);
    }
    return text.length > 0;
}

/* Returns how many it took. */
static int take_digits(struct trace_text *text, struct decimal *number)
{
    const int before = number->count;

    for (; text->length && isdigit((uint8_t)*text->start) && number->count < DIGITS_MAX;
         text->length--)
        number->digit[number->count++] = (uint8_t)(*text->start++ - '0');
    return number->count - before;
}

static bool take_groups(struct trace_text *text, char mark, struct decimal *number)
{
    const bool may_group = number->count >= 1 && number->count <= 3 && number->digit[0];

    while (may_group && text->length) {
        if (trace_text_skip(text, mark == '.' ? "," : "."))
            number->marked = true;
        else if (!trace_text_skip(text, " ") && !trace_text_skip(text, "'") &&
                 !trace_text_skip(text, "\u00A0") && !trace_text_skip(text, "\u202F"))
            break;
        if (take_digits(text, number) != 3)
            return false;
    }
    return true;
}

static bool take_exponent(struct trace_text text, struct decimal *number)
{
    const bool negative = trace_text_skip(&text, "-");
    uint64_t size;

    if (!negative)
        trace_text_skip(&text, "+");
    if (!text.length || text.length > 3 || !read_plain(text, &size))
        return false;
    number->point += negative ? -(int)size : (int)size;
    return true;
}

static bool read_decimal(struct trace_text text, char mark, struct decimal *number)
{
    *number = (struct decimal){0};
    take_digits(&text, number);
    if (!take_groups(&text, mark, number))
        return false;
    number->point = number->count;
    if (trace_text_skip(&text, mark == '.' ? "." : ",")) {
        number->marked = true;
        if (!take_digits(&text, number) && mark == ',')
            return false;
    }
    if (trace_text_skip(&text, "e") || trace_text_skip(&text, "E"))
        return number->count && take_exponent(text, number);
    return number->count && !text.length;
}

static uint8_t digit_at(const struct decimal *number, int place)
{
    return place >= 0 && place < number->count ? number->digit[place] : 0;
}

static bool evaluate(const struct decimal *number, struct trace_stamp *value)
{
    int place = 0;

    for (; place < number->point; place++)
        if (__builtin_mul_overflow(value->whole, 10, &value->whole) ||
            __builtin_add_overflow(value->whole, digit_at(number, place), &value->whole))
            return false;
    for (place = number->point; place < number->point + TRACE_DECIMALS; place++)
        value->fraction = value->fraction * 10 + digit_at(number, place);
    return true;
}

static enum trace_number read_unsigned(struct trace_text text, char *mark,
                                       struct trace_stamp *value)
{
    struct decimal number;
    char tried = *mark;

    if (trace_text_skip(&text, "0x") || trace_text_skip(&text, "0X"))
        return read_hex(text, &value->whole) ? TRACE_NUMBER_EXACT : TRACE_NUMBER_NONE;
    /* 1,234 has decimals unless the file has shown otherwise; a later 1,234,567 will object. */
    if (!tried)
        tried = memchr(text.start, ',', text.length) ? ',' : '.';
    if (!read_decimal(text, tried, &number)) {
        tried = tried == '.' ? ',' : '.';
        if (!read_decimal(text, tried, &number))
            return TRACE_NUMBER_NONE;
        if (*mark)
            return TRACE_NUMBER_OTHER_MARK;
    }
    if (number.marked)
        *mark = tried;
    if (!evaluate(&number, value))
        return TRACE_NUMBER_NONE;
    return number.point > number.count && value->whole ? TRACE_NUMBER_ROUNDED : TRACE_NUMBER_EXACT;
}

static enum trace_number read_any(struct trace_text text, char *mark, struct trace_stamp *value)
{
    /* '123 and ="123" are how long numbers are kept from a spreadsheet's rounding. */
    if (!trace_text_skip(&text, "'") && text.length > 3 && text.start[text.length - 1] == '"' &&
        trace_text_skip(&text, "=\""))
        text.length--;
    const bool negative = trace_text_skip(&text, "-") || trace_text_skip(&text, "\u2212");
    if (!negative)
        trace_text_skip(&text, "+");

    const enum trace_number kind = read_unsigned(text, mark, value);
    if (negative)
        *value = trace_stamp_negate(*value);
    return kind;
}

/* Digits, the file's decimal mark and more digits: how seconds are usually written. */
static bool read_pointed(struct trace_text text, char mark, struct trace_stamp *value)
{
    const char *point = mark ? memchr(text.start, mark, text.length) : NULL;
    const size_t before = point ? (size_t)(point - text.start) : 0;
    size_t after = text.length - before - 1;
    uint64_t whole, part;

    if (!before || before > SAFE_DIGITS || !after || after > TRACE_DECIMALS ||
        !read_plain((struct trace_text){text.start, before}, &whole) ||
        !read_plain((struct trace_text){point + 1, after}, &part))
        return false;
    for (; after + 3 <= TRACE_DECIMALS; after += 3)
        part *= 1000;
    for (; after < TRACE_DECIMALS; after++)
        part *= 10;
    *value = (struct trace_stamp){whole, (int64_t)part};
    return true;
}

enum trace_number trace_number_read(struct trace_text text, char *mark, struct trace_stamp *value)
{
    *value = (struct trace_stamp){0};
    if (text.length && text.length <= SAFE_DIGITS && read_plain(text, &value->whole))
        return TRACE_NUMBER_EXACT;
    return read_pointed(text, *mark, value) ? TRACE_NUMBER_EXACT : read_any(text, mark, value);
}

bool trace_number_read_hex(struct trace_text text, struct trace_stamp *value)
{
    *value = (struct trace_stamp){0};
    if (!trace_text_skip(&text, "0x"))
        trace_text_skip(&text, "0X");
    return read_hex(text, &value->whole);
}
