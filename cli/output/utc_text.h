#ifndef CLI_OUTPUT_UTC_TEXT_H
#define CLI_OUTPUT_UTC_TEXT_H

#include <stdint.h>

#define UTC_TEXT_SIZE 48

/* Nanoseconds since 1970 in ISO 8601, as 2026-01-01T00:00:10.000000125Z. Returns `text`. */
const char *utc_text(char text[UTC_TEXT_SIZE], int64_t utc_ns);

#endif
