#include "common/bytes.h"

#ifdef __SDCC

void bytes_copy(void XDATA *to, const void XDATA *from, size_t size)
{
    uint8_t XDATA *out = to;
    const uint8_t XDATA *in = from;

    for (; size; size--)
        *out++ = *in++;
}

void bytes_clear(void XDATA *to, size_t size)
{
    uint8_t XDATA *out = to;

    for (; size; size--)
        *out++ = 0;
}

#else

#include <string.h>

void bytes_copy(void *to, const void *from, size_t size)
{
    memmove(to, from, size);
}

void bytes_clear(void *to, size_t size)
{
    memset(to, 0, size);
}

#endif
