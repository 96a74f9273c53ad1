/* The report's section on events and readings. */
#ifndef CLI_REPORT_SENSED_H
#define CLI_REPORT_SENSED_H

#include "cli/report/page.h"
#include "daemon/analysis/probes.h"

struct sensed;

/* What a run's nodes sensed, in bounded memory. */
struct sensed *sensed_load(struct store *store, const struct run *run, struct span span);
void sensed_destroy(struct sensed *sensed); /* takes NULL */

/* It adds nothing if they sensed nothing. */
void sensed_write(struct page *page, const struct sensed *sensed, const struct run *run,
                  const char *label);

#endif
