/* Wire formats are little-endian structs with no padding, as the 8051 lays them out anyway. */
#ifndef COMMON_WIRE_PACKED_H
#define COMMON_WIRE_PACKED_H

#include "common/portable.h"

#ifdef __SDCC
#define PACKED
#else
#define PACKED __attribute__((packed, may_alias))
#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "motesync needs a little-endian processor"
#endif
#endif

#endif
