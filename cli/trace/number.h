/* Numbers as people and their programs write them, read with no floating point on the way. */
#ifndef CLI_TRACE_NUMBER_H
#define CLI_TRACE_NUMBER_H

#include "cli/trace/lines.h"
#include "cli/trace/stamp.h"

enum trace_number {
    TRACE_NUMBER_EXACT,
    TRACE_NUMBER_ROUNDED,    /* an exponent stands in for whole digits, as in 1.23E+15 */
    TRACE_NUMBER_OTHER_MARK, /* a number, but only with the other decimal mark; no value */
    TRACE_NUMBER_NONE
};

/*
 * Takes a sign, 0x, groups of thousands, decimals and an exponent, for a size below 2^64.
 * `*mark` is the file's decimal mark, '.' or ','; if it is 0, the first number to show one sets it.
 */
enum trace_number trace_number_read(struct trace_text text, char *mark, struct trace_stamp *value);

/* Hexadecimal digits, with 0x before them or without. */
bool trace_number_read_hex(struct trace_text text, struct trace_stamp *value);

#endif
