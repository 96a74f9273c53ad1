/*
 * The command line of both programs, from a table:
 *
 *     int64_t nodes = 26;
 *     const struct options_entry entries[] = {
 *         {"--nodes", "N", "how many (default 26)", .integer = &nodes, .min = 2, .max = 250},
 *         {"TRACE", NULL, "the file to read", .text = &path, .required = true},
 *     };
 *     const struct options options = {"motesync sim", "Simulate a network.",
 *                                     "motesync sim --nodes 5", entries, COUNT_OF(entries)};
 *     options_parse(&options, argc, argv);
 */
#ifndef COMMON_HOST_OPTIONS_H
#define COMMON_HOST_OPTIONS_H

#include "common/host/fault.h"

#include <stdint.h>

#define EXIT_USAGE 2
#define OPTIONS_LIST_MAX 1024

struct options_list {
    size_t count;
    const char *items[OPTIONS_LIST_MAX]; /* point into argv */
};

struct options_entry {
    const char *name;  /* "--flag", or a positional's name; positionals fill in table order */
    const char *value; /* the value's name in the help; NULL shows the choices, if any */
    const char *help;

    /* Set one of these. It keeps its default unless the entry is given. */
    bool *on; /* a flag that takes no value */
    const char **text;
    int64_t *integer;
    double *real;
    double *time_s;
    int *choice;               /* an index into `choices` */
    struct options_list *list; /* a repeatable flag, or all remaining positionals */

    double min, max;            /* with both 0, any value that is not negative */
    const char *const *choices; /* ends with NULL */
    bool required;
    bool value_optional; /* `text` becomes "" when no value follows the flag */
    bool *given;         /* if not NULL, set when the entry is given */
};

struct options {
    const char *command; /* as typed: "motesync sim" */
    const char *summary;
    const char *example; /* one or more lines */
    const struct options_entry *entries;
    size_t count;
};

/*
 * Reads argv[1] onward. Ends the process with status 0 after --help or --version, and with
 * EXIT_USAGE after one line on bad usage.
 */
void options_parse(const struct options *options, int argc, char **argv);

/* The same without --help, --version or ending the process. */
bool options_read(const struct options *options, int argc, char **argv, struct fault *fault);

/* For bad usage that a table cannot express: prints one line and exits with EXIT_USAGE. */
_Noreturn void options_refuse(const char *format, ...) __attribute__((format(printf, 1, 2)));

void options_print_version(void);

#endif
