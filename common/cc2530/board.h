#ifndef COMMON_CC2530_BOARD_H
#define COMMON_CC2530_BOARD_H

#include "common/wire/settings.h"

/* Routes the radio's signals to the front end and the SFD pin. */
void board_wire_radio(const struct board XDATA *board);
/* For a front end that the radio cannot switch itself. Off waits for a frame under way. */
void board_amplify_reception(bool on);

#endif
