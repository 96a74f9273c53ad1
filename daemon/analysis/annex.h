/* A second thread that runs some of a comparison's scorers while the first reads the rounds. */
#ifndef DAEMON_ANALYSIS_ANNEX_H
#define DAEMON_ANALYSIS_ANNEX_H

#include "daemon/analysis/scorer.h"

struct annex;

/* The scorers are the annex's alone until it is finished. NULL if no thread can be had. */
struct annex *annex_create(struct scorer *const *scorers, size_t count);

/* Has each scorer take a copy of the round, sooner or later, as scorer_take() does. */
void annex_offer(struct annex *annex, const struct stored_round *round, bool restart, bool scored);

/* Waits for all to be done, and frees the annex. */
void annex_finish(struct annex *annex);

#endif
