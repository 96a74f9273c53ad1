/* The three forms of results, and how one value is written in each. */
#ifndef CLI_OUTPUT_FORMAT_H
#define CLI_OUTPUT_FORMAT_H

#include "common/host/options.h"

#include <stdio.h>

enum format {
    FORMAT_TABLE,
    FORMAT_CSV,
    FORMAT_JSON,
};

/* The options entry for --format; `format` receives an enum format. */
struct options_entry format_option(int *format);

enum format_style {
    STYLE_PLAIN = 0,
    STYLE_BOLD = 1,
    STYLE_RED = 31,
    STYLE_GREEN = 32,
    STYLE_YELLOW = 33,
};

/* Sets the style of what follows, if `out` is a terminal and NO_COLOR is not set. */
void format_style(FILE *out, enum format_style style);

/* Writes text so that a terminal, a spreadsheet or a JSON parser takes it as text. */
void format_text(FILE *out, enum format format, const char *text);

#define FORMAT_NUMBER_SIZE 48
#define FORMAT_ALL_DIGITS (-1)

/* Writes a finite value with up to 12 `decimals`, or with FORMAT_ALL_DIGITS so it reads back. */
void format_real(char text[FORMAT_NUMBER_SIZE], double value, int decimals);

#endif
