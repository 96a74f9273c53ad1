#include "cli/plot/gnuplot.h"

#include <errno.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define STREAMS 3 /* standard input, output and error: files in memory, so no pipe can fill */

static char *read_whole(FILE *file, size_t *size)
{
    const off_t end = lseek(fileno(file), 0, SEEK_END);
    char *bytes = must_allocate(end > 0 ? (size_t)end + 1 : 1, 1);

    *size = end > 0 && pread(fileno(file), bytes, (size_t)end, 0) == end ? (size_t)end : 0;
    return bytes;
}

/* gnuplot ends its complaint with the reason. */
static bool fail_with_last_line(FILE *errors, struct fault *fault)
{
    size_t size;
    char *text = read_whole(errors, &size);
    const char *last = "it gave no reason";

    for (char *rest = text; rest;) {
        const char *line = strsep(&rest, "\n");

        line += strspn(line, " \t");
        last = *line ? line : last;
    }
    fault_format(fault, "gnuplot failed: %.200s; install gnuplot 5.2 or later, with cairo", last);
    free(text);
    return false;
}

static bool run(FILE *const *files, struct fault *fault)
{
    posix_spawn_file_actions_t actions;
    int status = 0;
    pid_t child;

    posix_spawn_file_actions_init(&actions);
    for (int fd = 0; fd < STREAMS; fd++)
        posix_spawn_file_actions_adddup2(&actions, fileno(files[fd]), fd);
    /* -d keeps the user's own settings out. */
    const int cause =
        posix_spawnp(&child, "gnuplot", &actions, NULL, (char *[]){"gnuplot", "-d", NULL}, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (cause)
        return FAIL(fault,
                    "cannot run gnuplot, which draws the plots: %s; install it (on Debian, "
                    "apt install gnuplot-nox)",
                    strerror(cause));
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        ;
    return (status == 0 && lseek(fileno(files[STDOUT_FILENO]), 0, SEEK_END) > 0) ||
           fail_with_last_line(files[STDERR_FILENO], fault);
}

char *gnuplot_draw(const struct plot *plot, enum plot_format format, size_t *size,
                   struct fault *fault)
{
    FILE *files[STREAMS];
    char *picture = NULL;
    int opened = 0;

    while (opened < STREAMS && (files[opened] = fdopen(memfd_create("plot", MFD_CLOEXEC), "w+")))
        opened++;
    if (opened == STREAMS)
        script_write(files[STDIN_FILENO], plot, format);
    if (opened < STREAMS || fseek(files[STDIN_FILENO], 0, SEEK_SET) != 0 ||
        lseek(fileno(files[STDIN_FILENO]), 0, SEEK_SET) != 0)
        fault_format(fault, "cannot prepare gnuplot's input: %s; free some memory",
                     strerror(errno));
    else if (run(files, fault))
        picture = read_whole(files[STDOUT_FILENO], size);
    while (opened)
        fclose(files[--opened]);
    return picture;
}

bool gnuplot_check(struct fault *fault)
{
    struct plot *plot = plot_create("check", "", "", "");
    size_t size;

    plot_add_point(plot_add_series(plot, NULL, SERIES_STYLE_REFERENCE, PLOT_POINTS), 1, 1);
    char *picture = gnuplot_draw(plot, PLOT_SVG, &size, fault);
    const bool ok = picture;

    free(picture);
    plot_destroy(plot);
    return ok;
}
