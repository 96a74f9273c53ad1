/* The parts of a report that each run has to itself. */
#ifndef CLI_REPORT_RUN_DETAIL_H
#define CLI_REPORT_RUN_DETAIL_H

#include "cli/report/survey.h"

void run_detail_estimators(struct page *page, const struct survey *survey, const char *label);

/* `shares` is as for survey_take(). Where there are too many nodes, several share a plot. */
void run_detail_nodes(struct page *page, const struct survey *survey, const char *label,
                      size_t shares);

#endif
