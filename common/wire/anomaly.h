/* What a working board counts: the faults that `motesync selftest` looks for, and bad frames. */
#ifndef COMMON_WIRE_ANOMALY_H
#define COMMON_WIRE_ANOMALY_H

#include "common/wire/packed.h"

/* The numbers go over the air and into the database: add new ones at the end. */
enum anomaly {
    ANOMALY_SENDS,         /* attempts: no anomaly, but what refusals are a share of */
    ANOMALY_REFUSED_SENDS, /* the channel was busy */
    ANOMALY_WILD_STAMPS,   /* too far off to be believed, and left out */
    ANOMALY_LOST_STAMPS,   /* the capture might have been another frame's, or 8 us off */
    ANOMALY_CAPTURE_SLIPS, /* the capture had carried early, and was corrected */
    ANOMALY_RUNTS,         /* frames too short to have passed the filter */
    ANOMALY_OVERFLOWS,     /* frames came faster than they were read */
    ANOMALY_FIFO_FAULTS,   /* a count was misread, bytes were left over, or the receiver stopped */
    ANOMALY_UNDERFLOWS,    /* the end of a frame was appended too late */
    ANOMALY_BAD_MIC,       /* frames with a wrong tag, or with none in a keyed network */
    ANOMALY_REPLAYED,      /* authentic frames that were old, or had been seen */
    ANOMALY_COUNT
};

enum key_mismatch {
    MISMATCH_NONE,
    MISMATCH_WRONG_KEY,
    MISMATCH_NO_KEY, /* and the listener has one */
    MISMATCH_HAS_KEY /* and the listener has none */
};

/* All since the report before. */
struct PACKED anomaly_report {
    uint16_t mismatched_node; /* as one such frame named its sender */
    uint8_t mismatch;         /* enum key_mismatch */
    uint16_t counts[ANOMALY_COUNT];
};

#endif
