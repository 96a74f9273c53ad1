#include "cli/results/query_rows.h"

#include "cli/output/spinner.h"

#include <sys/stat.h>
#include <unistd.h>

void query_rows_add_cell(struct rows *rows, struct cell_value cell)
{
    if (cell.kind == CELL_INTEGER)
        rows_integer(rows, cell.integer);
    else if (cell.kind == CELL_REAL)
        rows_real(rows, cell.real, FORMAT_ALL_DIGITS);
    else
        rows_text(rows, cell.text);
}

void query_rows_add(struct rows *rows, struct query *query, bool ends_in_flag)
{
    size_t count;

    query_columns(query, &count);
    for (size_t i = 0; i < count - ends_in_flag; i++)
        query_rows_add_cell(rows, query_cell(query, i));
    if (ends_in_flag)
        rows_literal(rows, query_cell(query, count - 1).integer ? "true" : "false");
}

void query_rows_print(struct query *query, FILE *out, enum format format, bool ends_in_flag)
{
    size_t count;
    const char *const *columns = query_columns(query, &count);
    struct rows *rows = rows_begin(out, format, columns, count);
    struct stat target;
    const bool to_file = fstat(STDOUT_FILENO, &target) == 0 && S_ISREG(target.st_mode);
    struct spinner *spinner = spinner_start("querying");

    while (!ferror_unlocked(out) && query_next_row(query)) {
        if (!to_file) /* the rows may be bound for the same terminal */
            spinner_stop(&spinner);
        query_rows_add(rows, query, ends_in_flag);
    }
    spinner_stop(&spinner);
    rows_end(rows);
}
