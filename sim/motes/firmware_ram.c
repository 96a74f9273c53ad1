#include "sim/motes/firmware_ram.h"

#include <stdlib.h>
#include <string.h>

#include "common/host/fault.h"

/* The linker defines these for the sections of common/portable.h, if a program has them. */
extern char __start_module_state[] __attribute__((weak)),
    __stop_module_state[] __attribute__((weak));
extern char __start_sink_state[] __attribute__((weak)), __stop_sink_state[] __attribute__((weak));

struct section {
    char *start, *stop;
    char *copy; /* of the mote whose state is in place, or NULL */
};

static struct section modules = {__start_module_state, __stop_module_state, NULL};
static struct section sink = {__start_sink_state, __stop_sink_state, NULL};

struct firmware_ram {
    char *modules;
    char *sink; /* NULL for a node, which leaves the sink's state in place */
};

static size_t size_of(const struct section *section)
{
    return (size_t)(section->stop - section->start);
}

static void swap_in(struct section *section, char *copy)
{
    if (!copy || copy == section->copy || !size_of(section))
        return;
    /* The compiler cannot know that these bytes are the modules' variables. */
    __asm__ volatile("" ::: "memory");
    if (section->copy)
        memcpy(section->copy, section->start, size_of(section));
    memcpy(section->start, copy, size_of(section));
    __asm__ volatile("" ::: "memory");
    section->copy = copy;
}

static void free_copy(struct section *section, char *copy)
{
    if (section->copy == copy)
        section->copy = NULL;
    free(copy);
}

struct firmware_ram *firmware_ram_create(bool is_sink)
{
    struct firmware_ram *ram = must_allocate(1, sizeof *ram);

    ram->modules = must_allocate(1, size_of(&modules) + 1);
    ram->sink = is_sink ? must_allocate(1, size_of(&sink) + 1) : NULL;
    return ram;
}

void firmware_ram_destroy(struct firmware_ram *ram)
{
    if (!ram)
        return;
    free_copy(&modules, ram->modules);
    free_copy(&sink, ram->sink);
    free(ram);
}

void firmware_ram_select(struct firmware_ram *ram)
{
    swap_in(&modules, ram->modules);
    swap_in(&sink, ram->sink);
}
