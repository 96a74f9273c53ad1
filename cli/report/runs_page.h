/* The report of one run, or of several overlaid. */
#ifndef CLI_REPORT_RUNS_PAGE_H
#define CLI_REPORT_RUNS_PAGE_H

#include "cli/report/run_summary.h"

#define RUNS_PAGE_MAX SERIES_STYLE_SPARES

bool runs_page_write(const struct page_files *files, struct run_summary *const *summaries,
                     size_t count, struct fault *fault);

#endif
