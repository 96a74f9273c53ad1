/*
 * Checked reading of values that users type. Ranges include both ends. A fault quotes the text
 * but not the flag or key it belongs to; the result is written only on success.
 */
#ifndef COMMON_HOST_PARSE_H
#define COMMON_HOST_PARSE_H

#include "common/host/fault.h"

#include <stdint.h>

/* Decimal, or hexadecimal after 0x. */
bool parse_integer(const char *text, int64_t min, int64_t max, int64_t *value, struct fault *fault);

bool parse_real(const char *text, double min, double max, double *value, struct fault *fault);

/* A number with d, h, m, s, ms, us or ns, or bare seconds. */
bool parse_time(const char *text, double min_s, double max_s, double *value_s, struct fault *fault);

/* The index of `text` among `choices`, which end with NULL. */
bool parse_choice(const char *text, const char *const *choices, int *index, struct fault *fault);

#endif
