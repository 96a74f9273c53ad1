#include "cli/ticker.h"

#include "common/host/fault.h"
#include "common/host/progress.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>
#include <uv.h>

#define TICK_MS 250

struct ticker {
    struct progress progress;
    uv_thread_t thread;
    int stop; /* becomes readable */
};

static void tick(void *context)
{
    struct ticker *ticker = context;

    while (poll(&(struct pollfd){ticker->stop, POLLIN, 0}, 1, TICK_MS) == 0)
        progress_update(&ticker->progress, -1);
    progress_clear(&ticker->progress);
}

struct ticker *ticker_start(const char *label)
{
    struct ticker *ticker = must_allocate(1, sizeof *ticker);

    ticker->progress = progress_start(label);
    ticker->stop = ticker->progress.enabled ? eventfd(0, EFD_CLOEXEC) : -1;
    if (ticker->stop >= 0 && uv_thread_create(&ticker->thread, tick, ticker) == 0)
        return ticker;
    if (ticker->stop >= 0)
        close(ticker->stop);
    free(ticker);
    return NULL;
}

void ticker_stop(struct ticker **ticker)
{
    if (!*ticker)
        return;
    eventfd_write((*ticker)->stop, 1);
    uv_thread_join(&(*ticker)->thread);
    close((*ticker)->stop);
    free(*ticker);
    *ticker = NULL;
}
