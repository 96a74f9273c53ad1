/* The links' names, numbered in order of appearance. */
#ifndef CLI_TRACE_LINK_NAMES_H
#define CLI_TRACE_LINK_NAMES_H

#include "cli/trace/row.h"

#define TRACE_NAME_SLOTS 32768

struct trace_link_name {
    char *key; /* each cell, ended by NUL */
    size_t key_size;
    char *shown; /* the cells joined by "->", or "trace" if there are none */
};

/* Starts zeroed. */
struct trace_link_names {
    struct trace_link_name name[TRACE_LINKS_MAX];
    uint32_t count;
    uint16_t slot[TRACE_NAME_SLOTS]; /* a link's number plus 1, by the hash of its key */
};

/* Finds or adds the link that `cells` name. False if it would be one too many. */
bool trace_link_names_find(struct trace_link_names *names, const struct trace_text *cells,
                           size_t count, uint32_t *link);

uint64_t trace_link_names_hash(const struct trace_text *cells, size_t count);

void trace_link_names_free(struct trace_link_names *names);

#endif
