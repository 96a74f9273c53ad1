#include "cli/trace/median.h"

/* Hoare's selection. */
double trace_median(double *values, size_t count)
{
    const ptrdiff_t middle = ((ptrdiff_t)count - 1) / 2;
    ptrdiff_t low = 0, high = (ptrdiff_t)count - 1;

    while (low < high) {
        const double pivot = values[middle];
        ptrdiff_t up = low, down = high;

        while (up <= down) {
            while (values[up] < pivot)
                up++;
            while (values[down] > pivot)
                down--;
            if (up <= down) {
                const double value = values[up];

                values[up++] = values[down];
                values[down--] = value;
            }
        }
        if (down < middle)
            low = up;
        if (up > middle)
            high = down;
    }
    return count ? values[middle] : 0;
}
