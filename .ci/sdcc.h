/* SDCC's words, spelt so that clang can read the firmware. */
#define __SDCC 1
#define __xdata
#define __data
#define __idata
#define __code
#define __naked
#define __critical
#define __interrupt(vector)
#define __at(address)
#define __asm__(text)
#define __sfr volatile unsigned char
#define __sbit volatile _Bool
