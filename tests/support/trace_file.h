/* A trace written as text in memory, and run through the core of `motesync estimate`. */
#ifndef TESTS_SUPPORT_TRACE_FILE_H
#define TESTS_SUPPORT_TRACE_FILE_H

#include "cli/trace/trace.h"

/* Starts zeroed. */
struct trace_file {
    char *text;
    size_t size;
};

void trace_file_add(struct trace_file *file, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

struct trace_file_result {
    const struct trace *trace; /* NULL after a fault */
    struct fault fault;
    const char *rounds; /* a line each: link, number, and `mle`'s skew, error, used and rejected */
};

/* Runs `mle` besides any method that `setup` names, and empties the file. Valid until the next. */
const struct trace_file_result *trace_file_run(struct trace_file *file, struct trace_setup setup);

/* The same, but each round goes to `on_round` in place of `rounds`. */
const struct trace_file_result *trace_file_watch(struct trace_file *file, struct trace_setup setup,
                                                 void (*on_round)(void *context,
                                                                  const struct trace_round *round));

/* As trace_file_run(), requiring success, or a fault with these words. */
const struct trace *trace_file_accepted(struct trace_file *file, struct trace_setup setup);
void trace_file_refused(struct trace_file *file, struct trace_setup setup, const char *words);

#endif
