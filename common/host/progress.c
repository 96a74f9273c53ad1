#include "common/host/progress.h"

#include "common/host/machine.h"

#include <math.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define QUIET_S 2.0
#define REDRAW_S 0.1
#define BAR "########################"

struct progress progress_start(const char *label)
{
    const double start_s = machine_now_s();

    return (struct progress){label, start_s, start_s + QUIET_S, isatty(STDERR_FILENO), false, 0};
}

static void draw(const char *label, double share, double elapsed_s)
{
    const int width = sizeof BAR - 1;
    struct winsize window = {0};
    char line[160];

    if (share > 0)
        snprintf(line, sizeof line, "%s [%-*.*s] %3.0f%%, %.0f s left", label, width,
                 (int)(share * width), BAR, floor(share * 100), elapsed_s * (1 - share) / share);
    else
        snprintf(line, sizeof line, "%s: %.0f s so far", label, elapsed_s);
    /* A line that wraps cannot be drawn over. */
    ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    fprintf(stderr, "\r%.*s\033[K", window.ws_col ? window.ws_col - 1 : 79, line);
}

/* A job in the background must not draw over the prompt, or over `motesync watch`. */
static bool in_background(void)
{
    const pid_t foreground = tcgetpgrp(STDERR_FILENO);

    return foreground > 0 && foreground != getpgrp();
}

void progress_update(struct progress *progress, double share)
{
    progress->share = share;
    if (!progress->enabled)
        return;
    const double time_s = machine_now_s();

    if (time_s < progress->next_draw_s)
        return;
    progress->next_draw_s = time_s + REDRAW_S;
    progress->drawn = !in_background();
    if (progress->drawn)
        draw(progress->label, share > 1 ? 1 : share, time_s - progress->start_s);
}

void progress_clear(struct progress *progress)
{
    if (progress->drawn)
        fputs("\r\033[K", stderr);
    progress->drawn = false;
}
