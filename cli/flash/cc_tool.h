/* Programming a chip through cc-tool and a CC Debugger. */
#ifndef CLI_FLASH_CC_TOOL_H
#define CLI_FLASH_CC_TOOL_H

#include "common/host/hex.h"

/* The size of the chip's flash, or 0 if it does not say, as a locked one does not. */
unsigned cc_tool_flash_kb(const char *device);

/* Erases, writes and verifies, with the debug lock if asked. `device` is "BUS:DEV" to choose among
 * debuggers, or NULL. */
bool cc_tool_program(const struct hex_image *image, const char *device, bool lock,
                     struct fault *fault);

#endif
