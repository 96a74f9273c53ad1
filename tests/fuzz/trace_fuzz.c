/* The first byte chooses the flags and the rest is a trace. No row may go uncounted. */
#include "cli/trace/summary.h"
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

static struct trace_setup setup_of(uint8_t choices)
{
    static const double HZ[][TRACE_SIDES] = {{0, 0}, {32768, 32768}, {1, 63.8976e9}, {1e12, 3}};
    const bool by_number = choices & 4;
    struct trace_setup setup = {
        .column = {by_number ? "1" : NULL, by_number ? "2" : NULL},
        .hz = {HZ[choices % 4][TRACE_SENDER], HZ[choices % 4][TRACE_RECEIVER]},
        .bits = {choices & 8 ? 16 : 0, choices & 16 ? 16 : 0},
        .period_s = choices & 32 ? 2 : 0,
        .burst = choices & 32 ? 3 : 0,
        .split_gaps = choices & 64,
        .direction = choices & 128 ? TRACE_OLDEST_FIRST : TRACE_DETECT,
    };

    for (int method = 0; method < METHOD_COUNT; method++)
        setup.methods[method] = true;
    return setup;
}

static void check_accounts(const struct trace *trace)
{
    const uint64_t *statuses = trace->counts.rows;
    uint64_t rows = 0, pairs = 0;

    for (size_t i = 0; i < trace->link_count; i++) {
        rows += trace->links[i]->rows;
        for (size_t at = 0; at < trace->links[i]->segment_count; at++)
            pairs += trace->links[i]->segments[at].pairs;
    }
    if (pairs != statuses[TRACE_USED] + statuses[TRACE_SKIPPED_SURPLUS] ||
        rows != pairs + statuses[TRACE_SKIPPED_ZERO] + statuses[TRACE_SKIPPED_REPEAT] +
                    statuses[TRACE_REJECTED_ORDER] + statuses[TRACE_REJECTED_OUTLIER] ||
        statuses[TRACE_SKIPPED_TEXT] > INT64_MAX)
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!size)
        return 0;

    const struct trace_setup setup = setup_of(data[0]);
    const int fd = memfd_create("trace", 0);
    struct fault fault;

    if (pwrite(fd, data + 1, size - 1, 0) != (ssize_t)size - 1)
        abort();
    struct trace *trace = trace_run(&(struct trace_input){.fd = fd}, &setup, NULL, &fault);
    close(fd);
    if (trace) {
        check_accounts(trace);
        cJSON_Delete(estimate_summary_document(trace));
        trace_destroy(trace);
    }
    return 0;
}
