#include "cli/output/duration.h"

#include <math.h>
#include <stdio.h>

const char *duration_text(char text[DURATION_SIZE], double duration_s)
{
    static const struct unit {
        double seconds;
        char letter;
    } UNITS[] = {{86400, 'd'}, {3600, 'h'}, {60, 'm'}, {1, 's'}};
    const struct unit *unit = UNITS;

    while (unit->letter != 'm' && duration_s < unit->seconds)
        unit++;
    const double whole_s = round(duration_s / unit[1].seconds) * unit[1].seconds;
    const double large = floor(whole_s / unit->seconds);
    const double small = (whole_s - large * unit->seconds) / unit[1].seconds;

    if (large > 0 && small > 0)
        snprintf(text, DURATION_SIZE, "%.0f%c %.0f%c", large, unit->letter, small, unit[1].letter);
    else
        snprintf(text, DURATION_SIZE, "%.0f%c", large + small, unit[large > 0 ? 0 : 1].letter);
    return text;
}
