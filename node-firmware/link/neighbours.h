/* Who is in range, how good each link is in both directions, and which slots they have. */
#ifndef NODE_FIRMWARE_LINK_NEIGHBOURS_H
#define NODE_FIRMWARE_LINK_NEIGHBOURS_H

#include "common/wire/mesh.h"

#define COST_ONE 16U /* of a link that needs one transmission */
#define NEIGHBOUR_PLACES 14

/* One beacon or probe heard. */
struct neighbour_news {
    uint16_t node;
    uint16_t slot;
    uint8_t number; /* rises by one with each that it sends */
    int8_t signal_dbm;
    bool wanted; /* it may displace a known neighbour */
};

/* Never forgets this node, until it is told of another. */
void neighbours_keep(uint16_t node);
void neighbours_note_heard(const struct neighbour_news XDATA *news);
void neighbours_note_upload(uint16_t node, bool answered);
/* Call it once for each beacon that neighbours should have sent, and say if the receiver was on. */
void neighbours_age(bool listened);

/* For a node that sleeps, and so learns of slots from any frame, and of losses one at a time. */
void neighbours_note_slot(uint16_t node, uint16_t slot, bool wanted);
void neighbours_note_missed(uint16_t node);
/* The one at a place in the table, or ADDRESS_SINK. */
uint16_t neighbours_at(uint8_t place, uint16_t XDATA *slot);
/* The first of their slots from `least` on, or NO_SLOT. */
uint16_t neighbours_slot_from(uint16_t least);
bool neighbours_knows(uint16_t node);
uint8_t neighbours_count(void);

/* The transmissions that an upload and its receipt are expected to need, in COST_ONEs. */
uint16_t neighbours_cost(uint16_t node);
int8_t neighbours_signal_dbm(uint16_t node);
/* How many were heard in the last interval, whether the table had room for them or not. */
uint8_t neighbours_crowd(void);

/* A neighbour other than `except` that has the slot, or ADDRESS_SINK. */
uint16_t neighbours_in_slot(uint16_t slot, uint16_t except);
/* Widens a span to hold their slots. */
void neighbours_span(struct slot_span XDATA *span);
void slot_span_add(struct slot_span XDATA *span, uint16_t slot);

/* Writes up to RECORD_LINKS_MAX links, the kept one and then the best; returns how many. */
uint8_t neighbours_report(struct link_report XDATA *links);

#endif
