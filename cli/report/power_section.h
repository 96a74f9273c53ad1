/* A report's account of where each node's charge goes. */
#ifndef CLI_REPORT_POWER_SECTION_H
#define CLI_REPORT_POWER_SECTION_H

#include "cli/report/page.h"
#include "cli/report/run_summary.h"

/* Adds nothing for a run that knows no current. */
void power_section_put(struct page *page, const struct run_summary *summary, const char *label);

#endif
