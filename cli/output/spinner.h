/* Progress for one long call that tells none itself: a thread counts the seconds. */
#ifndef CLI_OUTPUT_SPINNER_H
#define CLI_OUTPUT_SPINNER_H

struct spinner;

/* NULL, which spinner_stop() takes, if there is no terminal to draw on. `label` is not copied. */
struct spinner *spinner_start(const char *label);

/* Erases the count, frees the spinner and sets it to NULL. Call it before printing anything. */
void spinner_stop(struct spinner **spinner);

#endif
