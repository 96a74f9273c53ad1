#include "cli/trace/time_order.h"

#include "common/host/machine.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BATCH 16384 /* enough to see a second row of the most links there can be */
#define MAJORITY 8

/* 1 for forward, -1 for backward, 0 if the two rows do not tell. */
static int vote(const struct trace_clocks *clocks, const struct trace_row *from,
                const struct trace_row *to)
{
    const struct trace_step step = trace_clocks_nearest(clocks, from, to);
    const double sent = step.units[TRACE_SENDER], received = step.units[TRACE_RECEIVER];

    if (sent > 0 && received > 0)
        return 1;
    if (to->round > from->round)
        return 1;
    return sent < 0 && received < 0 ? -1 : 0;
}

static bool detect(struct trace_time_order *order, const struct trace_clocks *clocks,
                   struct fault *fault)
{
    uint16_t latest[TRACE_LINKS_MAX] = {0}; /* each link's place in `held`, plus 1 */
    enum trace_next next = TRACE_GOT;
    int votes = 0;

    while (abs(votes) < MAJORITY && order->count < BATCH &&
           (next = trace_reader_next(order->reader, &order->held[order->count], fault)) ==
               TRACE_GOT) {
        const struct trace_row *row = &order->held[order->count++];

        if (latest[row->link])
            votes += vote(clocks, &order->held[latest[row->link] - 1], row);
        latest[row->link] = (uint16_t)order->count;
    }
    order->reversed = votes < 0;
    return next != TRACE_FAILED;
}

static FILE *open_temporary(void)
{
    char *path = must_format("%s/motesync-XXXXXX", machine_temporary_folder());
    const int fd = mkstemp(path);

    if (fd >= 0)
        unlink(path);
    free(path);
    return fd < 0 ? NULL : fdopen(fd, "w+b");
}

static bool cannot_spill(struct fault *fault)
{
    return FAIL(fault,
                "its newest row is first, and turning it round needs a temporary file: %s; "
                "set TMPDIR to a folder with room",
                strerror(errno));
}

static bool hold_all(struct trace_time_order *order, struct fault *fault)
{
    for (;;) {
        if (order->count == BATCH) {
            if ((!order->spill && !(order->spill = open_temporary())) ||
                fwrite(order->held, sizeof *order->held, BATCH, order->spill) != BATCH)
                return cannot_spill(fault);
            order->batches++;
            order->count = 0;
        }

        const enum trace_next next =
            trace_reader_next(order->reader, &order->held[order->count], fault);
        if (next != TRACE_GOT)
            return next == TRACE_END;
        order->count++;
    }
}

bool trace_time_order_open(struct trace_time_order *order, struct trace_reader *reader,
                           const struct trace_clocks *clocks, enum trace_direction direction,
                           struct fault *fault)
{
    order->reader = reader;
    order->held = must_allocate(BATCH, sizeof *order->held);
    order->reversed = direction == TRACE_NEWEST_FIRST;
    if (direction == TRACE_DETECT && !detect(order, clocks, fault))
        return false;
    return !order->reversed || hold_all(order, fault);
}

static bool read_back(struct trace_time_order *order, struct fault *fault)
{
    const off_t offset = --order->batches * BATCH * (off_t)sizeof *order->held;

    order->count = BATCH;
    return (fseeko(order->spill, offset, SEEK_SET) == 0 &&
            fread(order->held, sizeof *order->held, BATCH, order->spill) == BATCH) ||
           cannot_spill(fault);
}

enum trace_next trace_time_order_next(struct trace_time_order *order, struct trace_row *row,
                                      struct fault *fault)
{
    if (!order->reversed && order->taken == order->count)
        return trace_reader_next(order->reader, row, fault);
    if (!order->count && !order->batches)
        return TRACE_END;
    if (!order->count && !read_back(order, fault))
        return TRACE_FAILED;
    *row = order->held[order->reversed ? --order->count : order->taken++];
    return TRACE_GOT;
}

void trace_time_order_close(struct trace_time_order *order)
{
    if (order->spill)
        fclose(order->spill);
    free(order->held);
}
