/*
 * 64-bit arithmetic in place. On the 8051 each 64-bit operator costs about 150 bytes of code and 8
 * of stack, the library's multiply takes 5 ms, and SDCC 4.2 drops the upper half of a 64-bit
 * literal in a sum; so portable code applies no operator to an int64_t, and calls these.
 *
 * Results wrap modulo 2^64, so a difference of sums is right even where the sums overflowed.
 * `shift` counts bytes. Products and quotients are exact, then rounded half away from zero.
 */
#ifndef COMMON_SYNC_WIDE_H
#define COMMON_SYNC_WIDE_H

#include "common/portable.h"

/* Narrowed values stop here, which leaves room to add or subtract two of them. */
#define NARROW_MAX ((int32_t)0x3FFFFFFF)

/* Either side may be unaligned, as in a frame. */
void wide_copy(void XDATA *to, const void XDATA *from);
void wide_set(int64_t XDATA *to, int32_t value);
int32_t wide_narrow(const int64_t XDATA *value);

void wide_add(int64_t XDATA *to, const int64_t XDATA *value);
void wide_add32(int64_t XDATA *to, int32_t value);
void wide_sub(int64_t XDATA *to, const int64_t XDATA *value);
/* to = a - b */
void wide_diff(int64_t XDATA *to, const int64_t XDATA *a, const int64_t XDATA *b);
/* a - b, narrowed; its sign compares them. */
int32_t wide_since(const int64_t XDATA *a, const int64_t XDATA *b);
void wide_abs(int64_t XDATA *value);

/* to = to * factor / 256^shift, for a shift of at most 8 */
void wide_mul(int64_t XDATA *to, const int64_t XDATA *factor, uint8_t shift);
void wide_mul32(int64_t XDATA *to, int32_t factor, uint8_t shift);
/* to = to * 256^shift / divisor, for a shift of at most 7; 0 if the divisor is 0 */
void wide_div(int64_t XDATA *to, const int64_t XDATA *divisor, uint8_t shift);
void wide_div32(int64_t XDATA *to, int32_t divisor);

uint32_t narrow_abs(int32_t value);
uint32_t narrow_min(uint32_t a, uint32_t b);
uint32_t narrow_max(uint32_t a, uint32_t b);
/* value * factor, stopping at NARROW_MAX */
uint32_t narrow_times(uint32_t value, uint8_t factor);

#endif
