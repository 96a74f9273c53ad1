/* A bar on stderr, drawn only on a terminal and once the work has taken two seconds. */
#ifndef COMMON_HOST_PROGRESS_H
#define COMMON_HOST_PROGRESS_H

#include <stdbool.h>

struct progress {
    const char *label; /* not copied */
    double start_s, next_draw_s;
    bool enabled, drawn;
    double share; /* as last told, drawn or not */
};

struct progress progress_start(const char *label);

/* `share` is 0 to 1, or negative if the total is unknown. Costs a read of the clock. */
void progress_update(struct progress *progress, double share);

/* Erases the bar; call it before printing anything. A later update draws it again. */
void progress_clear(struct progress *progress);

#endif
