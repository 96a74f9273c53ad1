#include "tests/support/sheet.h"

#include "tests/support/test.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define GROWTH 65536

void sheet_add(struct sheet *sheet, const char *format, ...)
{
    va_list arguments;
    char *part;

    va_start(arguments, format);
    const int length = vasprintf(&part, format, arguments);
    va_end(arguments);
    assert_true(length >= 0);

    const size_t size = sheet->size + (size_t)length;
    if (!sheet->text || size / GROWTH != sheet->size / GROWTH)
        sheet->text = must_resize(sheet->text, size / GROWTH + 1, GROWTH);
    memcpy(sheet->text + sheet->size, part, (size_t)length + 1);
    sheet->size = size;
    free(part);
}

static void log_round(void *log, const struct trace_round *round)
{
    const struct method_result *result = &round->link->panel.score[METHOD_MLE].latest;

    sheet_add(log, "%s %" PRId64 " %.3f %.0f %d %d\n", round->link->name, round->number,
              result->skew_ppb, result->prediction_error_ns, result->used, result->rejected);
}

const struct sheet_result *sheet_run(struct sheet *sheet, struct trace_setup setup)
{
    static struct trace_setup kept;
    static struct sheet_result result;
    static struct sheet log;
    static struct trace *trace;
    const int fd = memfd_create("sheet", 0);

    assert_int_equal(pwrite(fd, sheet->text, sheet->size, 0), sheet->size);
    free(sheet->text);
    *sheet = (struct sheet){0};
    if (trace)
        trace_destroy(trace);
    log.size = 0;
    sheet_add(&log, "%s", "");

    kept = setup;
    kept.methods[METHOD_MLE] = true;
    trace = trace_run(&(struct trace_input){fd, NULL, &log}, &kept, log_round, &result.fault);
    close(fd);
    result.trace = trace;
    result.rounds = log.text;
    return &result;
}

const struct trace *sheet_accepted(struct sheet *sheet, struct trace_setup setup)
{
    const struct sheet_result *result = sheet_run(sheet, setup);

    if (!result->trace)
        fail_msg("%s", result->fault.text);
    return result->trace;
}

void sheet_refused(struct sheet *sheet, struct trace_setup setup, const char *words)
{
    const struct sheet_result *result = sheet_run(sheet, setup);

    if (result->trace)
        fail_msg("accepted, though it should say '%s'", words);
    assert_contains(result->fault.text, words);
}
