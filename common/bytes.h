/* memcpy and memset for data RAM. SDCC's own take generic pointers, at several times the cost. */
#ifndef COMMON_BYTES_H
#define COMMON_BYTES_H

#include "common/portable.h"

/* The areas may overlap if `to` is the lower. */
void bytes_copy(void XDATA *to, const void XDATA *from, size_t size);
void bytes_clear(void XDATA *to, size_t size);
/* For 1 to 16 bytes. */
void bytes_xor(void XDATA *to, const void XDATA *from, uint8_t size);

#endif
