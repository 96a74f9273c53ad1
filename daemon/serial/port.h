/* A serial port as a locked, raw, non-blocking descriptor. */
#ifndef DAEMON_SERIAL_PORT_H
#define DAEMON_SERIAL_PORT_H

#include "common/host/fault.h"

#include <stdio.h>

struct port_setup {
    const char *path; /* resolved afresh at each opening, so it may be a by-id link */
    int baud;
    bool dtr, rts; /* the levels to hold them at */
    bool flow;     /* RTS and CTS, which then overrides `rts` */
};

struct port {
    int fd;
    struct sp_port *library; /* NULL for a pty */
};

enum port_result {
    PORT_OPEN,
    PORT_AWAY,   /* absent or busy, which time may cure */
    PORT_REFUSED /* someone must act */
};

enum port_result port_open(struct port *port, const struct port_setup *setup, struct fault *fault);
void port_close(struct port *port);

/* Prints a line for each port that could be a sink; returns how many. */
int port_list(FILE *out);

#endif
