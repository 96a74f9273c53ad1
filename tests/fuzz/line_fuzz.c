/* One line of a trace: as a value, as cells that blanks cut apart, and as a daemon's log. */
#include "cli/trace/logs.h"
#include "cli/trace/value.h"
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

static void check_value(struct trace_text text)
{
    struct trace_value value;
    const enum trace_value_kind kind = trace_value_read(text, &(struct trace_notation){0}, &value);

    if (kind && (value.stamp.fraction < 0 || value.stamp.fraction >= TRACE_ONE))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct trace_text line = {(const char *)data, size};
    struct trace_cells cells = {0};

    /* The reader of lines lets neither through. */
    if (!size || memchr(data, '\0', size) || memchr(data, '\n', size))
        return 0;
    check_value(line);
    trace_cells_split(&cells, line, ' ');
    trace_log_recognise(&cells);
    trace_value_join(&cells);
    for (size_t i = 0; i < cells.count; i++)
        check_value(cells.cell[i]);
    trace_cells_free(&cells);
    return 0;
}
