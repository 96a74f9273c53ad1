/* When nodes that sleep next send, going by the latest flood. There must have been one. */
#ifndef NODE_FIRMWARE_LINK_TIMETABLE_H
#define NODE_FIRMWARE_LINK_TIMETABLE_H

#include "common/portable.h"

uint32_t timetable_own_burst(void);
uint32_t timetable_beacon(uint16_t node, uint16_t slot);

#endif
