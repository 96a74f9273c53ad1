#include "cli/trace/link_names.h"

#include <stdlib.h>
#include <string.h>

#define FNV_PRIME UINT64_C(1099511628211)

/* FNV-1a, with a NUL after each cell. */
uint64_t trace_link_names_hash(const struct trace_text *cells, size_t count)
{
    uint64_t hash = UINT64_C(14695981039346656037);

    for (size_t i = 0; i < count; i++, hash *= FNV_PRIME)
        for (size_t at = 0; at < cells[i].length; at++)
            hash = (hash ^ (uint8_t)cells[i].start[at]) * FNV_PRIME;
    return hash ^ hash >> 32;
}

static bool is_named(const struct trace_link_name *name, const struct trace_text *cells,
                     size_t count)
{
    size_t at = 0;

    for (size_t i = 0; i < count; at += cells[i++].length + 1)
        if (at + cells[i].length >= name->key_size || name->key[at + cells[i].length] ||
            memcmp(name->key + at, cells[i].start, cells[i].length) != 0)
            return false;
    return true;
}

static struct trace_link_name name_of(const struct trace_text *cells, size_t count)
{
    struct trace_link_name name = {.shown = must_format("%s", count ? "" : "trace")};

    for (size_t i = 0; i < count; i++) {
        char *before = name.shown;

        name.shown =
            must_format("%s%s%.*s", before, i ? "->" : "", (int)cells[i].length, cells[i].start);
        free(before);
        name.key = must_resize(name.key, name.key_size + cells[i].length + 1, 1);
        *(char *)mempcpy(name.key + name.key_size, cells[i].start, cells[i].length) = '\0';
        name.key_size += cells[i].length + 1;
    }
    return name;
}

bool trace_link_names_find(struct trace_link_names *names, const struct trace_text *cells,
                           size_t count, uint32_t *link)
{
    uint64_t at = trace_link_names_hash(cells, count) % TRACE_NAME_SLOTS;

    while (names->slot[at] && !is_named(&names->name[names->slot[at] - 1], cells, count))
        at = (at + 1) % TRACE_NAME_SLOTS;
    if (!names->slot[at]) {
        if (names->count == TRACE_LINKS_MAX)
            return false;
        names->name[names->count++] = name_of(cells, count);
        names->slot[at] = (uint16_t)names->count;
    }
    *link = names->slot[at] - 1U;
    return true;
}

void trace_link_names_free(struct trace_link_names *names)
{
    for (uint32_t i = 0; i < names->count; i++) {
        free(names->name[i].key);
        free(names->name[i].shown);
    }
}
