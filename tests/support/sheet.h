/* A trace written as text in memory, and run through the core of `motesync estimate`. */
#ifndef TESTS_SUPPORT_SHEET_H
#define TESTS_SUPPORT_SHEET_H

#include "cli/trace/trace.h"

/* Starts zeroed. */
struct sheet {
    char *text;
    size_t size;
};

void sheet_add(struct sheet *sheet, const char *format, ...) __attribute__((format(printf, 2, 3)));

struct sheet_result {
    const struct trace *trace; /* NULL after a fault */
    struct fault fault;
    const char *rounds; /* a line each: link, number, and `mle`'s skew, error, used and rejected */
};

/* Runs `mle` besides any method that `setup` names, and empties the sheet. Valid until the next. */
const struct sheet_result *sheet_run(struct sheet *sheet, struct trace_setup setup);

/* The same, requiring success, or a fault with these words. */
const struct trace *sheet_accepted(struct sheet *sheet, struct trace_setup setup);
void sheet_refused(struct sheet *sheet, struct trace_setup setup, const char *words);

#endif
