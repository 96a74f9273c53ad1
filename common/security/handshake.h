/*
 * How neighbours' link clocks come to agree. A clock frame names a frame that its addressee has
 * just sent, so it cannot be a recording, and only such a frame verifies a clock or moves it far.
 */
#ifndef COMMON_SECURITY_HANDSHAKE_H
#define COMMON_SECURITY_HANDSHAKE_H

#include "common/wire/secured.h"

void handshake_start(void);

/* Has a clock frame sent to the sender of this authentic one; `at_once` if it was for us alone. */
void handshake_reply(const struct secured_header XDATA *heard, bool at_once);
/* For a neighbour that sleeps, and listens only at that jiffy. */
void handshake_reply_at(const struct secured_header XDATA *heard, uint32_t at);

/* Takes an authentic clock frame, and is true if it answered one of ours. */
bool handshake_take(const struct secured_header XDATA *heard,
                    const struct radio_clock XDATA *frame);

bool handshake_serve(void);

/* Whether it is about to send, or an answer may be on its way. */
bool handshake_needs_radio(void);

#endif
