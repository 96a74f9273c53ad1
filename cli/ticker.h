/* Progress for one long call that tells none itself: a thread counts the seconds. */
#ifndef CLI_TICKER_H
#define CLI_TICKER_H

struct ticker;

/* NULL, which ticker_stop() takes, if there is no terminal to draw on. `label` is not copied. */
struct ticker *ticker_start(const char *label);

/* Erases the count, frees the ticker and sets it to NULL. Call it before printing anything. */
void ticker_stop(struct ticker **ticker);

#endif
