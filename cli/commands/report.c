/* motesync report: one HTML file with a run's figures and plots. */
#include "cli/commands/commands.h"
#include "cli/report/runs_page.h"
#include "cli/results/snapshot.h"
#include "common/host/parse.h"
#include "common/host/text.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct choice {
    int64_t ids[RUNS_PAGE_MAX]; /* 0 for the latest */
    size_t count;
};

static void choose(struct choice *choice, const char *text)
{
    struct fault fault;
    int64_t id;

    if (!parse_integer(text, 1, INT32_MAX, &id, &fault))
        options_refuse("--run: %s", fault.text);
    for (size_t i = 0; i < choice->count; i++)
        if (choice->ids[i] == id)
            return;
    if (choice->count == RUNS_PAGE_MAX)
        options_refuse("--run: at most %d runs can be told apart on a page; name fewer",
                       RUNS_PAGE_MAX);
    choice->ids[choice->count++] = id;
}

static struct choice read_flags(int argc, char **argv, struct snapshot *snapshot,
                                struct page_files *files)
{
    struct options_list runs = {0};
    const struct options_entry entries[] = {
        snapshot_db_option(snapshot),
        {"--output", "FILE", "the page; - is standard output (default report.html)",
         .text = &files->page},
        {"--run", "N[,N]", "the run, or several to overlay (default: the latest)", .list = &runs},
        snapshot_from_option(snapshot),
        snapshot_to_option(snapshot),
        page_figures_option(files),
        page_figure_format_option(files),
    };
    const struct options options = {
        "motesync report", "Write one self-contained HTML page with a run's figures and plots.",
        "motesync report --db night.db --output night.html --from 20m\n"
        "motesync report --db line.db --run 1,2,3 --figures figures",
        entries, COUNT_OF(entries)};
    struct choice choice = {0};

    options_parse(&options, argc, argv);
    for (size_t i = 0; i < runs.count; i++)
        for (char *rest = (char *)runs.items[i]; rest;) /* argv may be written */
            choose(&choice, strsep(&rest, ","));
    choice.count += !choice.count;
    return choice;
}

int command_report(int argc, char **argv)
{
    struct snapshot snapshot = snapshot_begin();
    struct page_files files = {.page = "report.html"};
    const struct choice choice = read_flags(argc, argv, &snapshot, &files);
    struct run_summary *summaries[RUNS_PAGE_MAX];
    size_t taken = 0;

    if (snapshot_open(&snapshot) && page_check(&files, &snapshot.fault))
        while (taken < choice.count && (summaries[taken] = run_summary_take(
                                            snapshot.store, choice.ids[taken], snapshot.span,
                                            choice.count, &snapshot.progress, &snapshot.fault)))
            taken++;

    /* The database is closed before the drawing, so that a daemon's log is not held for it. */
    int status = snapshot_end(&snapshot);
    if (status == EXIT_SUCCESS && !runs_page_write(&files, summaries, taken, &snapshot.fault))
        status = command_fail(&snapshot.fault);
    if (status == EXIT_SUCCESS && strcmp(files.page, "-") != 0 && isatty(STDERR_FILENO))
        text_complain("wrote %s", files.page);
    while (taken)
        run_summary_destroy(summaries[--taken]);
    return status;
}
