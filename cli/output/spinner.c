#include "cli/output/spinner.h"

#include "common/host/fault.h"
#include "common/host/progress.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>
#include <uv.h>

#define TICK_MS 250

struct spinner {
    struct progress progress;
    uv_thread_t thread;
    int stop; /* becomes readable */
};

static void tick(void *context)
{
    struct spinner *spinner = context;

    while (poll(&(struct pollfd){spinner->stop, POLLIN, 0}, 1, TICK_MS) == 0)
        progress_update(&spinner->progress, -1);
    progress_clear(&spinner->progress);
}

struct spinner *spinner_start(const char *label)
{
    struct spinner *spinner = must_allocate(1, sizeof *spinner);

    spinner->progress = progress_start(label);
    spinner->stop = spinner->progress.enabled ? eventfd(0, EFD_CLOEXEC) : -1;
    if (spinner->stop >= 0 && uv_thread_create(&spinner->thread, tick, spinner) == 0)
        return spinner;
    if (spinner->stop >= 0)
        close(spinner->stop);
    free(spinner);
    return NULL;
}

void spinner_stop(struct spinner **spinner)
{
    if (!*spinner)
        return;
    eventfd_write((*spinner)->stop, 1);
    uv_thread_join(&(*spinner)->thread);
    close((*spinner)->stop);
    free(*spinner);
    *spinner = NULL;
}
