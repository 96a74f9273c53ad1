#include "common/host/options.h"

#include "common/host/parse.h"
#include "common/host/text.h"

#include <ctype.h>
#include <errno.h>
#include <float.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define HELP_COLUMN 26
#define HELP_WIDTH 80

struct reading {
    const struct options *options;
    char **next, **end;
    bool *seen; /* one for each entry */
    struct fault *fault;
};

/* A lone dash names standard input, and a negative number is a value. */
static bool is_flag(const char *word)
{
    return word[0] == '-' && word[1] && !isdigit((uint8_t)word[1]);
}

static int64_t integer_limit(double limit)
{
    return limit >= 0x1p63 ? INT64_MAX : limit <= -0x1p63 ? INT64_MIN : (int64_t)limit;
}

static bool convert(const struct options_entry *entry, const char *value, struct fault *fault)
{
    const double max = entry->min == 0 && entry->max == 0 ? DBL_MAX : entry->max;

    if (entry->integer)
        return parse_integer(value, integer_limit(entry->min), integer_limit(max), entry->integer,
                             fault);
    if (entry->real)
        return parse_real(value, entry->min, max, entry->real, fault);
    if (entry->time_s)
        return parse_time(value, entry->min, max, entry->time_s, fault);
    if (entry->choice)
        return parse_choice(value, entry->choices, entry->choice, fault);
    if (entry->list && entry->list->count == OPTIONS_LIST_MAX)
        return FAIL(fault, "give it at most %d times", OPTIONS_LIST_MAX);
    if (entry->list)
        entry->list->items[entry->list->count++] = value;
    else if (entry->text)
        *entry->text = value;
    else if (entry->on)
        *entry->on = true;
    return true;
}

static bool store(struct reading *reading, const struct options_entry *entry, const char *value)
{
    reading->seen[entry - reading->options->entries] = true;
    if (entry->given)
        *entry->given = true;
    return convert(entry, value, reading->fault) ||
           FAIL(reading->fault, "%s: %s", entry->name, reading->fault->text);
}

static const struct options_entry *find_flag(const struct options *options, const char *word,
                                             struct fault *fault)
{
    char name[80];
    struct text_nearest nearest = {.typed = name};

    snprintf(name, sizeof name, "%.*s", (int)strcspn(word, "="), word);
    for (size_t i = 0; i < options->count; i++) {
        if (strcmp(options->entries[i].name, name) == 0)
            return &options->entries[i];
        if (is_flag(options->entries[i].name))
            text_nearest_offer(&nearest, options->entries[i].name);
    }
    text_nearest_offer(&nearest, "--help");
    text_nearest_offer(&nearest, "--version");
    if (nearest.name)
        fault_format(fault, "unknown flag '%s'; did you mean '%s'?", name, nearest.name);
    else
        fault_format(fault, "unknown flag '%s'; see '%s --help'", name, options->command);
    return NULL;
}

static bool read_flag(struct reading *reading, const char *word)
{
    const struct options_entry *entry = find_flag(reading->options, word, reading->fault);
    const char *equals = strchr(word, '=');
    const char *value = equals ? equals + 1 : "";

    if (!entry)
        return false;
    if (entry->on && equals)
        return FAIL(reading->fault, "%s takes no value", entry->name);
    if (!entry->on && !equals && reading->next < reading->end && !is_flag(*reading->next))
        value = *reading->next++;
    if (!*value && !entry->on && !entry->value_optional)
        return FAIL(reading->fault, "%s needs a value; see '%s --help'", entry->name,
                    reading->options->command);
    return store(reading, entry, value);
}

static bool read_positional(struct reading *reading, const char *word)
{
    const struct options *options = reading->options;

    for (size_t i = 0; i < options->count; i++) {
        const struct options_entry *entry = &options->entries[i];

        if (!is_flag(entry->name) && (entry->list || !reading->seen[i]))
            return store(reading, entry, word);
    }
    return FAIL(reading->fault, "unexpected argument '%.80s'; see '%s --help'", word,
                options->command);
}

static bool read_words(struct reading *reading)
{
    const struct options *options = reading->options;
    bool flags_ended = false;

    while (reading->next < reading->end) {
        const char *word = *reading->next++;

        if (!flags_ended && strcmp(word, "--") == 0)
            flags_ended = true;
        else if (!(!flags_ended && is_flag(word) ? read_flag : read_positional)(reading, word))
            return false;
    }
    for (size_t i = 0; i < options->count; i++)
        if (options->entries[i].required && !reading->seen[i])
            return FAIL(reading->fault, "%s is missing; see '%s --help'", options->entries[i].name,
                        options->command);
    return true;
}

bool options_read(const struct options *options, int argc, char **argv, struct fault *fault)
{
    bool *seen = must_allocate(options->count, sizeof *seen);
    const bool ok = read_words(&(struct reading){options, argv + 1, argv + argc, seen, fault});

    free(seen);
    return ok;
}

/* Returns the columns printed. */
static int print_synopsis(const struct options_entry *entry)
{
    int width = printf("%s", entry->name);

    if (entry->value)
        return width + printf(entry->value_optional ? " [%s]" : " %s", entry->value);
    for (size_t i = 0; entry->choices && is_flag(entry->name) && entry->choices[i]; i++)
        width += printf("%c%s", i ? '|' : ' ', entry->choices[i]);
    return width;
}

/* Prints from HELP_COLUMN on, with the cursor now at `column`. */
static void print_wrapped(const char *text, int column)
{
    for (bool first = true; *text; first = false) {
        const int length = (int)strcspn(text, " ");

        if (first ? column > HELP_COLUMN - 2 : column + 1 + length > HELP_WIDTH) {
            putchar('\n');
            column = 0;
        }
        column +=
            printf("%*s%.*s", column < HELP_COLUMN ? HELP_COLUMN - column : 1, "", length, text);
        text += length;
        text += strspn(text, " ");
    }
    putchar('\n');
}

static void print_usage(const struct options *options)
{
    printf("Usage: %s", options->command);
    for (size_t i = 0; i < options->count; i++) {
        const struct options_entry *entry = &options->entries[i];

        if (is_flag(entry->name) && !entry->required)
            continue;
        printf(entry->required ? " " : " [");
        print_synopsis(entry);
        printf("%s%s", entry->list ? "..." : "", entry->required ? "" : "]");
    }
    printf(" [FLAG]...\n");
}

static void print_help(const struct options *options)
{
    print_usage(options);
    printf("\n%s\n\n", options->summary);
    for (size_t i = 0; i < options->count; i++) {
        printf("  ");
        print_wrapped(options->entries[i].help, 2 + print_synopsis(&options->entries[i]));
    }
    print_wrapped("show this help", printf("  --help"));
    print_wrapped("show the version", printf("  --version"));
    printf("\nExample:\n");
    for (const char *line = options->example; *line; line += *line == '\n') {
        const int length = (int)strcspn(line, "\n");

        printf("  %.*s\n", length, line);
        line += length;
    }
}

void options_print_version(void)
{
    printf("%s %s\n", program_invocation_short_name, MOTESYNC_VERSION);
}

void options_refuse(const char *format, ...)
{
    struct fault fault;
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(fault.text, sizeof fault.text, format, arguments);
    va_end(arguments);
    text_complain("%s", fault.text);
    exit(EXIT_USAGE);
}

void options_parse(const struct options *options, int argc, char **argv)
{
    struct fault fault;

    for (int i = 1; i < argc && strcmp(argv[i], "--") != 0; i++) {
        if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0)
            print_help(options);
        else if (strcmp(argv[i], "--version") == 0)
            options_print_version();
        else
            continue;
        exit(EXIT_SUCCESS);
    }
    if (!options_read(options, argc, argv, &fault))
        options_refuse("%s", fault.text);
}
