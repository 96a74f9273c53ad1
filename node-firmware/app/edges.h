/* Stamps the edges of `event_pin` and `pps_pin`, within their limits, several to a record. */
#ifndef NODE_FIRMWARE_APP_EDGES_H
#define NODE_FIRMWARE_APP_EDGES_H

#include "common/portable.h"

void edges_start(void);
bool edges_serve(void);

#endif
