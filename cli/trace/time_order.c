#include "cli/trace/time_order.h"

#include "common/host/machine.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define BATCH 16384 /* enough to see a second row of the most links there can be */
#define MAJORITY 8

/* 1 for forward, -1 for backward, 0 if the two rows do not tell. */
static int vote(const struct trace_clocks *clocks, const struct trace_row *from,
                const struct trace_row *to)
{
    const struct trace_step step = trace_clocks_nearest(clocks, from, to);
    const double sent = step.units[TRACE_SENDER], received = step.units[TRACE_RECEIVER];

    if (to->host_s != from->host_s)
        return to->host_s > from->host_s ? 1 : -1;
    /* Counters that wrap seem to go forward in a long step back. */
    if (to->round < from->round && isfinite(clocks->counter[clocks->leader].wrap))
        return -1;
    if ((sent > 0 && received > 0) || to->round > from->round)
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

        /* Rows within one tick of the host's clock tell less than its next tick. */
        if (latest[row->link] && (!order->reader->format.has_host ||
                                  row->host_s != order->held[latest[row->link] - 1].host_s))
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
                "putting its rows in order of time needs a temporary file: %s; "
                "set TMPDIR to a folder with room",
                strerror(errno));
}

static bool spill(struct trace_time_order *order, struct fault *fault)
{
    if ((!order->spill && !(order->spill = open_temporary())) ||
        fwrite(order->held, sizeof *order->held, order->count, order->spill) != order->count ||
        fflush(order->spill) != 0)
        return cannot_spill(fault);
    order->spilled += (off_t)order->count;
    order->count = 0;
    return true;
}

/* Sets `sorted` if any link's rows go against the direction by the host's clock. */
static bool read_all(struct trace_time_order *order, struct fault *fault)
{
    double *latest_s = must_allocate(TRACE_LINKS_MAX, sizeof *latest_s);
    enum trace_next next = TRACE_GOT;

    for (size_t i = 0; i < TRACE_LINKS_MAX; i++)
        latest_s[i] = NAN;
    for (size_t checked = 0; next == TRACE_GOT; order->count += next == TRACE_GOT) {
        for (; checked < order->count; checked++) {
            const struct trace_row *row = &order->held[checked];

            order->sorted |= order->reversed ? row->host_s > latest_s[row->link]
                                             : row->host_s < latest_s[row->link];
            latest_s[row->link] = row->host_s;
        }
        checked %= BATCH;
        next = order->count < BATCH || spill(order, fault)
                   ? trace_reader_next(order->reader, &order->held[order->count], fault)
                   : TRACE_FAILED;
    }
    free(latest_s);
    order->holds_all = true;
    if (next == TRACE_FAILED || (order->spill && !spill(order, fault)))
        return false;
    order->unread = order->spilled;
    return true;
}

struct sorting {
    const struct trace_counter *sender;
    struct trace_row base; /* of the rows in hand */
    int sign;              /* of the file's direction */
};

static int compare_lines(const struct trace_row *a, const struct trace_row *b)
{
    return (a->line > b->line) - (a->line < b->line);
}

static int compare_by_host(const void *first, const void *second, void *context)
{
    const struct trace_row *a = first, *b = second;
    const struct sorting *sorting = context;

    if (a->host_s != b->host_s)
        return a->host_s > b->host_s ? sorting->sign : -sorting->sign;
    return a->link != b->link ? (a->link > b->link) - (a->link < b->link) : compare_lines(a, b);
}

/* In counts, within half a wrap either way. */
static long double sent_after_base(const struct sorting *sorting, const struct trace_row *row)
{
    const uint64_t mask = sorting->sender->mask, half = mask / 2 + 1;
    struct trace_stamp since = trace_stamp_add(
        row->stamp[TRACE_SENDER], trace_stamp_negate(sorting->base.stamp[TRACE_SENDER]));

    since.whole = ((since.whole + half) & mask) - half;
    return trace_stamp_real(since);
}

static int compare_by_sender(const void *first, const void *second, void *context)
{
    const struct sorting *sorting = context;
    const long double a = sent_after_base(sorting, first), b = sent_after_base(sorting, second);

    if (a == b)
        return compare_lines(first, second);
    return a > b ? sorting->sign : -sorting->sign;
}

/* A link's rows within one tick of the host go by the sender's clock, unless that wraps too soon.
 */
static void sort_rows(struct trace_row *rows, size_t count, const struct trace_clocks *clocks,
                      bool reversed)
{
    struct sorting sorting = {&clocks->counter[TRACE_SENDER], .sign = reversed ? -1 : 1};

    qsort_r(rows, count, sizeof *rows, compare_by_host, &sorting);
    if (sorting.sender->wrap < 2 * clocks->units_per_s)
        return;
    for (size_t first = 0, end = 0; first < count; first = end) {
        sorting.base = rows[first];
        while (end < count && rows[end].host_s == sorting.base.host_s &&
               rows[end].link == sorting.base.link)
            end++;
        qsort_r(rows + first, end - first, sizeof *rows, compare_by_sender, &sorting);
    }
}

static bool sort(struct trace_time_order *order, const struct trace_clocks *clocks,
                 struct fault *fault)
{
    const size_t count = order->spill ? (size_t)order->spilled : order->count;
    struct trace_row *rows = order->held;

    if (order->spill)
        rows = mmap(NULL, count * sizeof *rows, PROT_READ | PROT_WRITE, MAP_SHARED,
                    fileno(order->spill), 0);
    if (rows == MAP_FAILED)
        return cannot_spill(fault);
    sort_rows(rows, count, clocks, order->reversed);
    if (order->spill)
        munmap(rows, count * sizeof *rows);
    return true;
}

bool trace_time_order_open(struct trace_time_order *order, struct trace_reader *reader,
                           const struct trace_clocks *clocks, enum trace_direction direction,
                           bool may_sort, struct fault *fault)
{
    order->reader = reader;
    order->held = must_allocate(BATCH, sizeof *order->held);
    order->reversed = direction == TRACE_NEWEST_FIRST;
    if (direction == TRACE_DETECT && !detect(order, clocks, fault))
        return false;
    may_sort &= reader->format.has_host && direction == TRACE_DETECT;
    if (!order->reversed && !may_sort)
        return true;
    if (!read_all(order, fault))
        return false;
    order->sorted &= may_sort;
    return !order->sorted || sort(order, clocks, fault);
}

static bool read_back(struct trace_time_order *order, struct fault *fault)
{
    const off_t count = order->unread < BATCH ? order->unread : BATCH;
    const off_t first = order->reversed ? order->unread - count : order->spilled - order->unread;
    const off_t size = count * (off_t)sizeof *order->held;

    order->count = (size_t)count;
    order->taken = 0;
    order->unread -= count;
    return pread(fileno(order->spill), order->held, (size_t)size,
                 first * (off_t)sizeof *order->held) == size ||
           cannot_spill(fault);
}

enum trace_next trace_time_order_next(struct trace_time_order *order, struct trace_row *row,
                                      struct fault *fault)
{
    if (order->taken == order->count) {
        if (!order->holds_all)
            return trace_reader_next(order->reader, row, fault);
        if (!order->unread)
            return TRACE_END;
        if (!read_back(order, fault))
            return TRACE_FAILED;
    }
    order->taken++;
    *row = order->held[order->reversed ? order->count - order->taken : order->taken - 1];
    return TRACE_GOT;
}

void trace_time_order_close(struct trace_time_order *order)
{
    if (order->spill)
        fclose(order->spill);
    free(order->held);
}
