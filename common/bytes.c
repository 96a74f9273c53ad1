#include "common/bytes.h"

#ifdef __SDCC

#pragma disable_warning 85 /* the compiler cannot see the arguments being read */

/*
 * With two pointers SDCC spills to the stack, at two to four times the cost. The first argument is
 * in DPTR, and the others lie below the return address.
 */
/* clang-format off */

void bytes_copy(void XDATA *to, const void XDATA *from, size_t size) __naked
{
    __asm
    mov     r4,dpl
    mov     r5,dph
    mov     a,sp
    add     a,#-5
    mov     r0,a
    .irp    reg,r6,r7,r2,r3
    mov     a,@r0
    mov     reg,a
    inc     r0
    .endm
    inc     r6
    inc     r7
    sjmp    00003$
00001$:
    mov     dpl,r2
    mov     dph,r3
    movx    a,@dptr
    mov     dpl,r4
    mov     dph,r5
    movx    @dptr,a
    inc     r2
    cjne    r2,#0,00002$
    inc     r3
00002$:
    inc     r4
    cjne    r4,#0,00003$
    inc     r5
00003$:
    djnz    r6,00001$
    djnz    r7,00001$
    ret
    __endasm;
}

/* By way of the stack, so that each loop has DPTR to itself. */
void bytes_xor(void XDATA *to, const void XDATA *from, uint8_t size) __naked
{
    __asm
    mov     r4,dpl
    mov     r5,dph
    mov     a,sp
    mov     r1,a
    add     a,#-4
    mov     r0,a
    mov     a,@r0
    mov     r6,a
    mov     r7,a
    inc     r0
    mov     dpl,@r0
    inc     r0
    mov     dph,@r0
    mov     r0,sp
00001$:
    movx    a,@dptr
    push    acc
    inc     dptr
    djnz    r6,00001$
    mov     dpl,r4
    mov     dph,r5
00002$:
    inc     r0
    movx    a,@dptr
    xrl     a,@r0
    movx    @dptr,a
    inc     dptr
    djnz    r7,00002$
    mov     sp,r1
    ret
    __endasm;
}

/* clang-format on */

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

void bytes_xor(void *to, const void *from, uint8_t size)
{
    for (uint8_t i = 0; i < size; i++)
        ((uint8_t *)to)[i] ^= ((const uint8_t *)from)[i];
}

void bytes_clear(void *to, size_t size)
{
    memset(to, 0, size);
}

#endif
