/* A file that appears only once it is whole, so that a failure leaves the old one as it was. */
#ifndef CLI_OUTPUT_DRAFT_H
#define CLI_OUTPUT_DRAFT_H

#include <stdio.h>

#include "common/host/fault.h"

struct draft {
    FILE *out;
    const char *path;
    char *temporary; /* NULL for a device, a pipe or a link, which is written in place */
};

/* Refuses to replace a database. */
bool draft_open(struct draft *draft, const char *path, struct fault *fault);

/* One of these must follow. draft_publish() also reports any write that failed. */
bool draft_publish(struct draft *draft, struct fault *fault);
void draft_discard(struct draft *draft);

/* All three steps. */
bool draft_save(const char *path, const void *bytes, size_t size, struct fault *fault);

#endif
