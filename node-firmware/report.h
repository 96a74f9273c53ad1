/* Writing the records that a node uploads. */
#ifndef NODE_FIRMWARE_REPORT_H
#define NODE_FIRMWARE_REPORT_H

#include "common/hal.h"

struct report {
    struct probe_id probe; /* the last one heard */
    uint32_t rounds;       /* reported since boot */
    uint16_t request;      /* of the last config */
    bool refused;
    bool owes_settings;
};

void report_probe(const struct hal_frame XDATA *frame);
/* The flood's round, which the estimator has just taken. */
void report_round(void);
/* The answer goes out with the next probe, so that it falls in the run that the config began. */
void report_config(uint16_t request, bool refused);

#endif
