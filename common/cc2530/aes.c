/* The AES coprocessor, a block at a time. The key goes there straight from flash, and not to RAM.
 */
#include "common/cc2530/aes.h"

#include "common/cc2530/chip.h"
#include "common/wire/secured.h"

#define START_LOAD_KEY 0x45
#define READY 0x08

static const struct key_block key_block = {KEY_MAGIC, false, {0}};

bool hal_aes_has_key(void)
{
    return *(const volatile uint8_t __code *)&key_block.keyed; /* patched after compiling */
}

void aes_load_key(const uint8_t __code *key)
{
    ENCCS = START_LOAD_KEY;
    __asm__("nop\nnop\nnop\nnop"); /* TI's own code waits eight cycles */
    for (uint8_t left = KEY_SIZE; left; left--)
        ENCDI = *key++;
    while (!(ENCCS & READY))
        ;
}

void hal_aes_load_key(void)
{
    aes_load_key(key_block.key);
}

/*
 * READY rises only once the output has been read, and TI gives no time; this allows 128 cycles.
 * `in` is in DPTR, and `out` lies below the return address.
 */
void hal_aes_encrypt(const uint8_t XDATA *in, uint8_t XDATA *out) __naked
{
    (void)in, (void)out;
    __asm__("mov _ENCCS,#0x41\n" /* ECB */
            "mov a,sp\n"
            "add a,#-3\n"
            "mov r0,a\n"
            "mov r7,#16\n"
            "00001$: movx a,@dptr\n"
            "mov _ENCDI,a\n"
            "inc dptr\n"
            "djnz r7,00001$\n"
            "mov dpl,@r0\n"
            "inc r0\n"
            "mov dph,@r0\n"
            "mov r7,#38\n"
            "00002$: djnz r7,00002$\n"
            "mov r7,#16\n"
            "00003$: mov a,_ENCDO\n"
            "movx @dptr,a\n"
            "inc dptr\n"
            "djnz r7,00003$\n"
            "ret");
}
