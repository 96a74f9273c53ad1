/* What the control socket carries: one line of JSON each way. docs/collector.md specifies it. */
#ifndef DAEMON_CONTROL_REQUEST_H
#define DAEMON_CONTROL_REQUEST_H

#include "common/host/setting_text.h"
#include "common/wire/radio.h"
#include "daemon/store/prune.h"

#define REQUEST_MAX 4096 /* bytes, with the newline */
#define REQUEST_TIMEOUT_MAX_S 3600
#define REQUEST_NAME_MAX 96 /* bytes */
#define REQUEST_AGE_MAX_S (36500 * 86400.0)

enum request_kind {
    REQUEST_STATE,
    REQUEST_CONFIG,
    REQUEST_PRUNE
};

struct request {
    enum request_kind kind;
    uint16_t target;  /* a node or ADDRESS_ALL */
    double timeout_s; /* 0: the daemon chooses */
    struct setting_edit edit;
    char name[REQUEST_NAME_MAX + 1]; /* for the run that it begins, or "" */
    struct prune_order prune;
};

bool request_parse(const char *line, size_t size, struct request *request, struct fault *fault);

#endif
