/*
 * The link clock: 48 bits of 1.024 ms, on which neighbours roughly agree. It is in every secured
 * frame, where it makes the nonce unique and shows how old the frame is. It has nothing to do with
 * network time, which depends on it.
 *
 * It is unverified from boot until a handshake. From then on it never goes back.
 */
#ifndef COMMON_SECURITY_LINK_CLOCK_H
#define COMMON_SECURITY_LINK_CLOCK_H

#include "common/wire/secured.h"

#define LINK_CLOCK_WINDOW 1024 /* by which a fresh frame may be behind or ahead */

/* Takes a new boot number, and saves it before anything is sent. The receiver must be on. */
void link_clock_start(void);

/* Keeps a value in flash that the clock has not yet reached. True if it had to write. */
bool link_clock_serve(void);

/* Gives a frame the boot number and the reading. */
void link_clock_stamp(struct secured_header XDATA *header);
/* Once that frame is on its way: no other will get its reading. */
void link_clock_spend(void);

/* How far a frame's reading is ahead of this clock, up to NARROW_MAX either way. */
int32_t link_clock_lead_of(const struct secured_header XDATA *header);

/* Moves the clock on by so many ticks. */
void link_clock_catch_up(int32_t ticks);

/* Takes a frame's reading. Only an unverified clock may be set back. */
void link_clock_set(const struct secured_header XDATA *header);

void link_clock_verify(void);
bool link_clock_is_verified(void);

/* Whether a frame with these was sent from here within half a window. */
bool link_clock_stamped_lately(uint32_t boot, uint32_t counter);

#endif
