/* A serial port as a locked, raw, non-blocking descriptor. */
#ifndef DAEMON_SERIAL_PORT_H
#define DAEMON_SERIAL_PORT_H

#include "common/host/fault.h"

#include <stdint.h>
#include <stdio.h>

struct port_setup {
    const char *path; /* resolved afresh at each opening, so it may be a by-id link */
    int baud;
    bool dtr, rts; /* the levels to hold them at */
    bool flow;     /* RTS and CTS, which then overrides `rts` */
};

/* All zero to begin. */
struct port {
    int fd;
    struct sp_port *library; /* NULL for a pty */
    uint64_t mark, dead_pty; /* of the links that led to it, and to one that hung up */
};

enum port_result {
    PORT_OPEN,
    PORT_AWAY,   /* absent or busy, which time may cure */
    PORT_REFUSED /* someone must act */
};

enum port_result port_open(struct port *port, const struct port_setup *setup, struct fault *fault);
void port_close(struct port *port);

/*
 * A pty that has hung up never returns, and its name goes to whoever asks next, perhaps a login.
 * After this call the path is followed to a pty only once a link on the way has been made anew.
 */
void port_note_hang_up(struct port *port);

struct port_candidate {
    const char *name;
    const char *description, *usb_product; /* or NULL */
};

/* A line for each, with our own CC2531 sticks first. */
void port_print_candidates(FILE *out, const struct port_candidate *candidates, size_t count);

/* Prints a line for each port that could be a sink; returns how many. */
int port_list(FILE *out);

#endif
