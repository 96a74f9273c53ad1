#include "cli/output/format.h"

#include "common/host/text.h"

#include <cjson/cJSON.h>
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct options_entry format_option(int *format)
{
    static const char *const names[] = {"table", "csv", "json", NULL};

    return (struct options_entry){"--format", NULL, "the form of the results (default table)",
                                  .choice = format, .choices = names};
}

void format_style(FILE *out, enum format_style style)
{
    const char *no_color = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");

    if ((no_color && *no_color) || (terminal && strcmp(terminal, "dumb") == 0))
        return;
    if (isatty(fileno(out)))
        fprintf(out, "\033[%dm", (int)style);
}

/* A spreadsheet runs a cell that starts like a formula, quoted or not. "-12" is harmless. */
static bool is_formula(const char *text)
{
    text += strspn(text, " ");
    if (*text == '-' && text[1] && !text[1 + strspn(text + 1, "0123456789.")])
        return false;
    return *text && strchr("=+-@\t\r\n", *text);
}

static void write_csv(FILE *out, const char *text)
{
    const bool quoted = strpbrk(text, ",;\"\t\r\n") || *text == ' ';

    if (quoted)
        putc_unlocked('"', out);
    if (is_formula(text))
        putc_unlocked('\'', out);
    for (; *text; text++) {
        if (*text == '"')
            putc_unlocked('"', out);
        /* CSV is often read on a terminal too. */
        if (*text == '\xc2' && (uint8_t)text[1] < 0xa0)
            fprintf(out, "\\xc2\\x%02x", (uint8_t)(*++text));
        else if (((uint8_t)*text < ' ' && !strchr("\t\r\n", *text)) || *text == '\x7f')
            fprintf(out, "\\x%02x", (uint8_t)*text);
        else
            putc_unlocked(*text, out);
    }
    if (quoted)
        putc_unlocked('"', out);
}

static void write_json(FILE *out, char *text)
{
    const cJSON string = {.type = cJSON_String, .valuestring = text};
    char *json = cJSON_PrintUnformatted(&string);

    fputs(json ? json : "null", out);
    cJSON_free(json);
}

/* Most text is a plain word, which needs no copy. */
static bool is_word(const char *text)
{
    if (!isalnum((uint8_t)*text))
        return false;
    while (isalnum((uint8_t)*text) || *text == '-' || *text == '_')
        text++;
    return !*text;
}

void format_text(FILE *out, enum format format, const char *text)
{
    if (format != FORMAT_JSON && is_word(text)) {
        fputs_unlocked(text, out);
        return;
    }
    char *clean = format == FORMAT_TABLE ? text_for_terminal(text) : text_as_utf8(text);

    if (format == FORMAT_CSV)
        write_csv(out, clean);
    else if (format == FORMAT_JSON)
        write_json(out, clean);
    else
        fputs(clean, out);
    free(clean);
}

/* Several times faster than printf, which matters over millions of rows. */
static void write_scaled(char *text, int64_t scaled, int decimals)
{
    char digits[FORMAT_NUMBER_SIZE];
    int count = 0;

    for (int64_t rest = llabs(scaled); rest || count <= decimals; rest /= 10)
        digits[count++] = (char)('0' + rest % 10);
    if (scaled < 0)
        *text++ = '-';
    while (count) {
        if (count == decimals)
            *text++ = '.';
        *text++ = digits[--count];
    }
    *text = '\0';
}

void format_real(char text[FORMAT_NUMBER_SIZE], double value, int decimals)
{
    double scaled = value;

    for (int i = 0; i < decimals; i++)
        scaled *= 10;
    if (decimals >= 0 && fabs(scaled) < 1e14) {
        write_scaled(text, llround(scaled), decimals);
    } else if (decimals >= 0 && fabs(value) < 1e20) {
        snprintf(text, FORMAT_NUMBER_SIZE, "%.*f", decimals, value);
    } else {
        snprintf(text, FORMAT_NUMBER_SIZE, "%.15g", value);
        if (strtod(text, NULL) != value)
            snprintf(text, FORMAT_NUMBER_SIZE, "%.17g", value);
    }
}
