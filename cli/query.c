/* motesync query: read-only SQL over the documented views. */
#include "daemon/store/query.h"
#include "cli/commands.h"
#include "cli/output/held.h"
#include "cli/output/rows.h"
#include "cli/reading.h"
#include "cli/ticker.h"
#include "common/host/text.h"

#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

static void print_cell(struct rows *rows, struct cell_value cell)
{
    if (cell.kind == CELL_INTEGER)
        rows_integer(rows, cell.integer);
    else if (cell.kind == CELL_REAL)
        rows_real(rows, cell.real, FORMAT_ALL_DIGITS);
    else
        rows_text(rows, cell.text);
}

static void print_rows(struct query *query, FILE *out, enum format format)
{
    size_t count;
    const char *const *columns = query_columns(query, &count);
    struct rows *rows = rows_begin(out, format, columns, count);
    struct stat target;
    const bool to_file = fstat(STDOUT_FILENO, &target) == 0 && S_ISREG(target.st_mode);
    struct ticker *ticker = ticker_start("querying");

    while (query_next_row(query)) {
        if (!to_file) /* the rows may be bound for the same terminal */
            ticker_stop(&ticker);
        for (size_t i = 0; i < count; i++)
            print_cell(rows, query_cell(query, i));
    }
    ticker_stop(&ticker);
    rows_end(rows);
}

int command_query(int argc, char **argv)
{
    struct reading reading = reading_begin();
    const char *text = NULL;
    const struct options_entry entries[] = {
        {"SQL", NULL, "one SELECT, in which :run stands for the run", .text = &text,
         .required = true},
        reading_db_option(&reading),
        reading_run_option(&reading),
        format_option(&reading.format),
    };
    const struct options options = {
        "motesync query",
        "Run read-only SQL over the views runs, notes, settings, nodes, samples, pairs,\n"
        "rounds, errors, estimates and gaps.",
        "motesync query 'SELECT time_s, global_us FROM errors WHERE run = :run'", entries,
        COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (!(reading.run_id ? reading_open_run(&reading) : reading_open(&reading)))
        return reading_end(&reading);
    const struct totals totals = store_totals(reading.store);
    struct query *query = query_begin(
        reading.store, text, reading.run_id ? reading.run_id : totals.runs, &reading.fault);
    if (!query)
        return reading_end(&reading);

    FILE *out = held_open(store_has_writer(reading.store));
    print_rows(query, out, (enum format)reading.format);
    const bool ok = query_end(query, &reading.fault);
    const int status = reading_end(&reading);
    held_close(out);
    fflush(stdout);
    if (ok && totals.simulated_runs)
        text_complain("simulated runs in this database: %" PRId64 " of %" PRId64,
                      totals.simulated_runs, totals.runs);
    return status;
}
