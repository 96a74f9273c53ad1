/* Radio frames as a pcap file, for Wireshark. The caller checks the stream for errors. */
#ifndef SIM_OUTPUT_PCAP_H
#define SIM_OUTPUT_PCAP_H

#include <stdio.h>

#include "sim/world/air.h"

void pcap_begin(FILE *out);

/* Dated by its SFD, in true time from the start of the run. */
void pcap_add(FILE *out, const struct transmission *frame);

/* For a frame of a native mote, which leaves the FCS out. */
void pcap_add_with_fcs(FILE *out, const struct transmission *frame);

#endif
