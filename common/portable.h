/* What lets one source serve both the 8051 and the PC. */
#ifndef COMMON_PORTABLE_H
#define COMMON_PORTABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __SDCC
/* Marks a pointer into data RAM: two bytes and one instruction, where a generic one calls out. */
#define XDATA __xdata
/*
 * Marks a local that is too big for the 8051's 223-byte stack, or whose address is taken. It has
 * no initialiser, and its function is never called from an interrupt.
 */
#define SCRATCH static __xdata
/* Marks what a file's functions share during one call: far less code than passing it around. */
#define WORKSPACE static
#else
#define XDATA
#define SCRATCH
#define WORKSPACE static _Thread_local
#endif

#endif
