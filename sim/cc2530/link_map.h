/* The names of an image's functions, from the map that SDCC's linker wrote. */
#ifndef SIM_CC2530_LINK_MAP_H
#define SIM_CC2530_LINK_MAP_H

#include <stdbool.h>
#include <stdint.h>

struct link_map;

/*
 * For FOLDER/NAME.hex, reads FOLDER/NAME.map or else FOLDER/firmware/NAME.map. NULL if there is
 * neither. Lines that name no code are passed over.
 */
struct link_map *link_map_beside(const char *image_path);
void link_map_destroy(struct link_map *map);

/* Addresses are flat: bank n starts at n * 0x8000. Names are as in C. `map` may be NULL. */
bool link_map_address(const struct link_map *map, const char *name, uint32_t *address);

/* The last name at or before `address` in its bank, or NULL. Static functions are not listed. */
const char *link_map_name(const struct link_map *map, uint32_t address, uint32_t *offset);

#endif
