/*
 * Standard output, held back in a temporary file. A command that streams from the database uses it,
 * so that a pager or a full pipe cannot make it hold on to the daemon's log.
 */
#ifndef CLI_OUTPUT_STDOUT_BUFFER_H
#define CLI_OUTPUT_STDOUT_BUFFER_H

#include <stdbool.h>
#include <stdio.h>

/* Gives stdout itself unless `wanted`, or if that is a file. Past 256 MB it holds back no more. */
FILE *stdout_buffer_open(bool wanted);

/* Passes on all that was held. */
void stdout_buffer_close(FILE *out);

#endif
