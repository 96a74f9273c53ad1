/* The command line of `motesync estimate`. */
#ifndef CLI_COMMANDS_ESTIMATE_OPTIONS_H
#define CLI_COMMANDS_ESTIMATE_OPTIONS_H

#include "cli/report/page.h"
#include "cli/trace/row.h"

#define ESTIMATE_COMMAND_SIZE 512

struct estimate_options {
    const char *path; /* "-" is standard input */
    struct trace_setup setup;
    int format; /* enum format */
    bool detail;
    struct page_files report;            /* its `page` is NULL if none is wanted */
    char command[ESTIMATE_COMMAND_SIZE]; /* what setup.command points to */
};

/* Ends the process on bad usage, and after --help or --version. */
void estimate_options_parse(struct estimate_options *request, int argc, char **argv);

#endif
