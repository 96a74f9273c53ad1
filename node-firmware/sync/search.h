/*
 * How nodes that sleep find a flood. Each that has one sends a short advert every few seconds, and
 * one that has none listens for that long every few minutes. It also samples the channel between
 * those scans, for the train of adverts with which a node that has just found a flood calls it.
 */
#ifndef NODE_FIRMWARE_SYNC_SEARCH_H
#define NODE_FIRMWARE_SYNC_SEARCH_H

#include "common/hal.h"
#include "common/wire/sleep.h"

bool search_serve(void);

/* Takes a neighbour's advert. Returns whether it is of this node's own flood. */
bool search_take_advert(const struct advert XDATA *advert);

/* For a frame that goes out at once, and makes the next advert needless. */
void search_fill_advert(struct advert XDATA *advert, uint8_t flags);
bool search_send_advert(uint16_t to, uint8_t flags);

/* A node with no way to the sink may be in a part that has been cut off. */
void search_note_route(bool alive);

#endif
