/* The report of a trace: it follows the rounds as they stream by, and is written at the end. */
#ifndef CLI_REPORT_TRACE_PAGE_H
#define CLI_REPORT_TRACE_PAGE_H

#include "cli/report/page.h"
#include "cli/trace/trace.h"

struct trace_page;

/* Both must outlive it. */
struct trace_page *trace_page_create(const struct page_files *files,
                                     const struct trace_setup *setup);
void trace_page_destroy(struct trace_page *report); /* takes NULL */

void trace_page_add(struct trace_page *report, const struct trace_round *round);

/* `source` names the input. */
bool trace_page_write(const struct trace_page *report, const struct trace *trace,
                      const char *source, struct fault *fault);

#endif
