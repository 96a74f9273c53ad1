/* A node that relays nothing, and so keeps no account of its links. */
#include "node-firmware/collect/relay.h"
#include "node-firmware/link/neighbours.h"

uint16_t relay_storage_size(uint16_t spare)
{
    (void)spare;
    return 0;
}

bool relay_use_storage(uint8_t XDATA *bytes, uint16_t capacity)
{
    (void)bytes;
    (void)capacity;
    return false;
}

bool relay_has_waiting(void)
{
    return false;
}

uint8_t relay_peek(struct upload XDATA *upload)
{
    (void)upload;
    return 0;
}

void relay_pop(void)
{
}

void relay_note_durable(void)
{
}

void relay_rewind(void)
{
}

void neighbours_note_upload(uint16_t node, bool answered)
{
    (void)node;
    (void)answered;
}
