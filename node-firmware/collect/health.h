/* A node's report of its supply and its time awake. One that sleeps adds the state of its clock. */
#ifndef NODE_FIRMWARE_COLLECT_HEALTH_H
#define NODE_FIRMWARE_COLLECT_HEALTH_H

void health_start(void);
/* Call it after each beacon. It records every few minutes. */
void health_record_if_due(void);

#endif
