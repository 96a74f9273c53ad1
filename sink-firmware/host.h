/* The sink's end of the serial protocol. */
#ifndef SINK_FIRMWARE_HOST_H
#define SINK_FIRMWARE_HOST_H

#include "common/wire/serial.h"

struct sink;

struct host {
    uint32_t resend_at;
    uint32_t bad_frames;
    bool owes_status;
    struct serial_decoder decoder;
    struct serial_frame frame;
    uint8_t line[SERIAL_LINE_MAX];
};

void host_begin_session(struct sink XDATA *sink);
void host_count_second(struct sink XDATA *sink);
bool host_serve(struct sink XDATA *sink);

#endif
