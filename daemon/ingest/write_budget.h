/* How much the daemon may write to its disk, which is often a card that wears out. No I/O. */
#ifndef DAEMON_INGEST_WRITE_BUDGET_H
#define DAEMON_INGEST_WRITE_BUDGET_H

#include <stdbool.h>
#include <stdint.h>

/* All zero to begin. Times are the loop's. */
struct write_budget {
    int64_t owed_bytes; /* written beyond the allowance so far; negative if some is saved up */
    uint64_t at_ms;
};

/* Counts one synced write. */
void write_budget_spend(struct write_budget *budget, int64_t bytes, uint64_t now_ms);

/* Whether the writes so far are within the allowance. */
bool write_budget_is_kept(struct write_budget *budget, uint64_t now_ms);

#endif
