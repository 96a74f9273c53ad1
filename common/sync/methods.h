/* Private to the estimators: each takes the round in hand and updates the estimate. */
#ifndef COMMON_SYNC_METHODS_H
#define COMMON_SYNC_METHODS_H

#include "common/sync/estimator.h"

void lr_update(struct estimator XDATA *estimator);
void paper_update(struct estimator XDATA *estimator);
void mle_update(struct estimator XDATA *estimator); /* `mle` and `auto` */

/* Makes room for one more round of `size` pairs in the history's window, and returns it. */
struct pair XDATA *history_append(struct estimator XDATA *estimator, uint8_t size);

#endif
