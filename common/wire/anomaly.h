/* What a working board counts of the faults that `motesync selftest` looks for. */
#ifndef COMMON_WIRE_ANOMALY_H
#define COMMON_WIRE_ANOMALY_H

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
    ANOMALY_COUNT
};

#endif
