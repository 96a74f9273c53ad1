/* A second thread that runs some of a comparison's contenders while the first reads the rounds. */
#ifndef DAEMON_ANALYSIS_ANNEX_H
#define DAEMON_ANALYSIS_ANNEX_H

#include "daemon/analysis/contender.h"

struct annex;

/* The contenders are the annex's alone until it is finished. NULL if no thread can be had. */
struct annex *annex_create(struct contender *const *contenders, size_t count);

/* Has each contender take a copy of the round, sooner or later, as contender_take() does. */
void annex_offer(struct annex *annex, const struct stored_round *round, bool restart, bool scored);

/* Waits for all to be done, and frees the annex. */
void annex_finish(struct annex *annex);

#endif
