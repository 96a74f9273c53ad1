/*
 * Sending records, this node's and those that it relays, to the next hop. It remembers the ticket
 * that each upload got there, and so learns when they are safe on the PC.
 */
#ifndef NODE_FIRMWARE_COLLECT_UPLOADER_H
#define NODE_FIRMWARE_COLLECT_UPLOADER_H

#include "common/hal.h"
#include "common/wire/mesh.h"

/* The sink is the next hop until it is told of another. */
void uploader_start(void);

/* Takes what the next hop says of its tickets. Another hop or epoch has all that is unsafe sent
 * again. */
void uploader_follow(uint16_t next_hop, const struct custody XDATA *custody);
/* The relay has dropped what it held. */
void uploader_rewind(void);
/* A node that sends only its own records straight to the sink waits for its turn. It starts so. */
void uploader_use_turns(bool on);

/* If it does, or this node does, uploads go only from such a time until so many tries have failed.
 */
void uploader_note_hop_sleeps(bool sleeps);
bool uploader_hop_sleeps(void);
void uploader_open(uint32_t at, uint8_t tries);

void uploader_take_probe(const struct hal_frame XDATA *frame);
void uploader_take_receipt(const struct hal_frame XDATA *frame);
/* No upload begins before this jiffy, unless the next hop sleeps and would not hear it then. */
void uploader_hold_until(uint32_t jiffy);

bool uploader_serve(void);

/* Since boot, but for `safe`, which wraps. */
struct upload_counts {
    uint32_t deferred;   /* the next hop had no room */
    uint32_t unanswered; /* no receipt came */
    uint8_t safe;
};

const struct upload_counts XDATA *uploader_counts(void);

#endif
