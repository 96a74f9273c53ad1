/* The median of a few values. */
#ifndef CLI_TRACE_MEDIAN_H
#define CLI_TRACE_MEDIAN_H

#include <stddef.h>

/* The lower one of an even count, or 0 of none. Changes the order of `values`. */
double trace_median(double *values, size_t count);

#endif
