/* A stream of bytes as lines of UTF-8, whatever its compression, encoding and line ends. */
#ifndef CLI_TRACE_LINES_H
#define CLI_TRACE_LINES_H

#include "cli/trace/bytes.h"

#define TRACE_LINE_MAX 65536

/* Not terminated. */
struct trace_text {
    const char *start;
    size_t length;
};

enum trace_next {
    TRACE_FAILED = -1,
    TRACE_END,
    TRACE_GOT
};

struct trace_lines;

/*
 * With no `encoding`, UTF-16 and UTF-32 are recognised, and in anything else the bytes that are
 * not UTF-8 are read as Windows-1252, which includes Latin-1.
 */
struct trace_lines *trace_lines_open(const struct trace_input *input, const char *encoding);
void trace_lines_close(struct trace_lines *lines);

/* The line, without its end, holds until the next call. */
enum trace_next trace_lines_next(struct trace_lines *lines, struct trace_text *line,
                                 struct fault *fault);

/* To look ahead: the lines read after a mark are kept in memory, and come again after a rewind. */
void trace_lines_mark(struct trace_lines *lines);
void trace_lines_rewind(struct trace_lines *lines);

/* Of the latest line, counted from 1. */
uint64_t trace_lines_number(const struct trace_lines *lines);

/* The first line that was read as Windows-1252, or 0. */
uint64_t trace_lines_first_legacy(const struct trace_lines *lines);

#endif
