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
 * no initialiser, and its function is never called from an interrupt. Outside an application, it
 * shares its place with those of functions that cannot be running at the same time.
 */
#define SCRATCH static __xdata
/*
 * Marks what a file's functions share during one call: far less code than passing it around. One
 * that is named `work` shares its place likewise.
 */
#define WORKSPACE static
/* Marks a module's own state, which is all zero at power-on. A fixed address keeps code small. */
#define MODULE_STATE __xdata
#define SINK_STATE __xdata
#else
#define XDATA
#define SCRATCH
#define WORKSPACE static _Thread_local
/* The simulator keeps a copy of these sections for each mote: see sim/motes/firmware_ram.h. */
#define MODULE_STATE __attribute__((section("module_state"), used))
#define SINK_STATE __attribute__((section("sink_state"), used))
#endif

#endif
