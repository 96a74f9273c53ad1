/* The report's account of what the boards counted. */
#ifndef CLI_REPORT_ANOMALY_SECTION_H
#define CLI_REPORT_ANOMALY_SECTION_H

#include "cli/report/page.h"
#include "cli/report/run_summary.h"

/* Returns how many warnings it wrote. */
size_t anomaly_section_warn(struct page *page, const struct run_summary *summary);

void anomaly_section_write(struct page *page, const struct run_summary *summary);

#endif
