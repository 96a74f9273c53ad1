#include "cli/output/utc_text.h"

#include "common/host/nanoseconds.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>

const char *utc_text(char text[UTC_TEXT_SIZE], int64_t utc_ns)
{
    const int64_t rest_ns = utc_ns % NS_PER_S;
    const time_t second = (time_t)(utc_ns / NS_PER_S - (rest_ns < 0));
    struct tm parts = {0};

    gmtime_r(&second, &parts);
    const size_t length = strftime(text, UTC_TEXT_SIZE, "%FT%T", &parts);
    snprintf(text + length, UTC_TEXT_SIZE - length, ".%09" PRId64 "Z",
             rest_ns < 0 ? rest_ns + NS_PER_S : rest_ns);
    return text;
}
