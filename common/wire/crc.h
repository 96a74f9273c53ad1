#ifndef COMMON_WIRE_CRC_H
#define COMMON_WIRE_CRC_H

#include "common/portable.h"

/* What crc_32() gives for any bytes followed by their own CRC, low byte first. */
#define CRC32_RESIDUE 0x2144DF1CUL

/* The CRC-32 of Ethernet and zlib. */
uint32_t crc_32(const void XDATA *bytes, uint8_t size);

#endif
