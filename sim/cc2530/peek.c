/* What a debugger could see of a chip, without the chip's noticing. */
#include <string.h>

#include "sim/cc2530/model.h"

bool chip_is_idle(const struct chip *chip)
{
    return chip->is.cpu.idle || !chip_is_awake(chip);
}

bool chip_peek(const struct chip *chip, uint16_t address, void *to, size_t size)
{
    if (address + size > sizeof chip->ram)
        return false;
    memcpy(to, chip->ram + address, size);
    return true;
}
