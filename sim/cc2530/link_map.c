#include "sim/cc2530/link_map.h"

#include <stdlib.h>
#include <string.h>

#include "common/host/fault.h"

#define BANK_SIZE 0x8000
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

struct symbol {
    uint32_t address;
    char *name;
};

struct link_map {
    struct symbol *symbols;
    size_t count;
};

/* The linker puts bank n at n * 0x10000 + 0x8000. */
static uint32_t flat_address(uint32_t linked)
{
    return linked > UINT16_MAX ? (linked >> 16) * BANK_SIZE + linked % BANK_SIZE : linked;
}

/* Such as "C:   0002871E  _nettime_now   nettime". */
static void read_line(struct link_map *map, const char *line)
{
    char *name;

    line += strspn(line, " ");
    if (strncmp(line, "C:", 2) != 0)
        return;

    const uint32_t linked = (uint32_t)strtoul(line + 2, &name, 16);
    name += strspn(name, " ");
    if (*name++ != '_')
        return;
    map->symbols = must_resize(map->symbols, map->count + 1, sizeof *map->symbols);
    map->symbols[map->count++] = (struct symbol){
        flat_address(linked), must_format("%.*s", (int)strspn(name, NAME_CHARACTERS), name)};
}

static FILE *open_map(const char *image_path, const char *subfolder)
{
    const char *slash = strrchr(image_path, '/');
    const char *name = slash ? slash + 1 : image_path;
    const char *dot = strrchr(name, '.');
    char *path = must_format("%.*s%s%.*s.map", (int)(name - image_path), image_path, subfolder,
                             (int)(dot ? (size_t)(dot - name) : strlen(name)), name);
    FILE *file = fopen(path, "re");

    free(path);
    return file;
}

struct link_map *link_map_beside(const char *image_path)
{
    FILE *file = open_map(image_path, "");
    char line[256];

    if (!file)
        file = open_map(image_path, "firmware/");
    if (!file)
        return NULL;

    struct link_map *map = must_allocate(1, sizeof *map);
    while (fgets(line, sizeof line, file))
        read_line(map, line);
    fclose(file);
    return map;
}

void link_map_destroy(struct link_map *map)
{
    if (!map)
        return;
    for (size_t i = 0; i < map->count; i++)
        free(map->symbols[i].name);
    free(map->symbols);
    free(map);
}

bool link_map_address(const struct link_map *map, const char *name, uint32_t *address)
{
    for (size_t i = 0; map && i < map->count; i++) {
        if (strcmp(map->symbols[i].name, name) == 0) {
            *address = map->symbols[i].address;
            return true;
        }
    }
    return false;
}

/* Code with no banks runs on from bank 0 into bank 1. */
static bool can_reach(uint32_t start, uint32_t address)
{
    return start <= address && (address <= UINT16_MAX || start / BANK_SIZE == address / BANK_SIZE);
}

const char *link_map_name(const struct link_map *map, uint32_t address, uint32_t *offset)
{
    const struct symbol *best = NULL;

    for (size_t i = 0; map && i < map->count; i++)
        if (can_reach(map->symbols[i].address, address) &&
            (!best || map->symbols[i].address > best->address))
            best = &map->symbols[i];
    if (!best)
        return NULL;
    *offset = address - best->address;
    return best->name;
}
