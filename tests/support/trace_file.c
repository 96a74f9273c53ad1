#include "tests/support/trace_file.h"

#include "tests/support/test.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define GROWTH 65536

void trace_file_add(struct trace_file *file, const char *format, ...)
{
    va_list arguments;
    char *part;

    va_start(arguments, format);
    const int length = vasprintf(&part, format, arguments);
    va_end(arguments);
    assert_true(length >= 0);

    const size_t size = file->size + (size_t)length;
    if (!file->text || size / GROWTH != file->size / GROWTH)
        file->text = must_resize(file->text, size / GROWTH + 1, GROWTH);
    memcpy(file->text + file->size, part, (size_t)length + 1);
    file->size = size;
    free(part);
}

static void log_round(void *log, const struct trace_round *round)
{
    const struct method_result *result = &round->link->scorer.score[METHOD_MLE].latest;

    trace_file_add(log, "%s %" PRId64 " %.3f %.0f %d %d\n", round->link->name, round->number,
                   result->skew_ppb, result->prediction_error_ns, result->used, result->rejected);
}

const struct trace_file_result *trace_file_watch(struct trace_file *file, struct trace_setup setup,
                                                 void (*on_round)(void *context,
                                                                  const struct trace_round *round))
{
    static struct trace_setup kept;
    static struct trace_file_result result;
    static struct trace_file log;
    static struct trace *trace;
    const int fd = memfd_create("file", 0);

    assert_int_equal(pwrite(fd, file->text, file->size, 0), file->size);
    free(file->text);
    *file = (struct trace_file){0};
    if (trace)
        trace_destroy(trace);
    log.size = 0;
    trace_file_add(&log, "%s", "");

    kept = setup;
    kept.methods[METHOD_MLE] = true;
    trace = trace_run(&(struct trace_input){fd, NULL, &log}, &kept, on_round, &result.fault);
    close(fd);
    result.trace = trace;
    result.rounds = log.text;
    return &result;
}

const struct trace_file_result *trace_file_run(struct trace_file *file, struct trace_setup setup)
{
    return trace_file_watch(file, setup, log_round);
}

const struct trace *trace_file_accepted(struct trace_file *file, struct trace_setup setup)
{
    const struct trace_file_result *result = trace_file_run(file, setup);

    if (!result->trace)
        fail_msg("%s", result->fault.text);
    return result->trace;
}

void trace_file_refused(struct trace_file *file, struct trace_setup setup, const char *words)
{
    const struct trace_file_result *result = trace_file_run(file, setup);

    if (result->trace)
        fail_msg("accepted, though it should say '%s'", words);
    assert_contains(result->fault.text, words);
}
