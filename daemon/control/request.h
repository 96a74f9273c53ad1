/* What the control socket carries: one line of JSON each way. docs/collector.md specifies it. */
#ifndef DAEMON_CONTROL_REQUEST_H
#define DAEMON_CONTROL_REQUEST_H

#include "common/host/setting_text.h"
#include "common/wire/radio.h"

#define REQUEST_MAX 4096 /* bytes, with the newline */
#define REQUEST_TIMEOUT_MAX_S 3600

enum request_kind {
    REQUEST_STATE,
    REQUEST_CONFIG
};

struct request {
    enum request_kind kind;
    uint16_t target;  /* a node or ADDRESS_ALL */
    double timeout_s; /* 0: the daemon chooses */
    struct setting_edit edit;
};

bool request_parse(const char *line, size_t size, struct request *request, struct fault *fault);

#endif
