/* Programming a chip through cc-tool and a CC Debugger. */
#ifndef CLI_FLASH_CC_TOOL_H
#define CLI_FLASH_CC_TOOL_H

#include "common/host/hex.h"

/* Erases, writes and verifies. `device` is "BUS:DEV" to choose among debuggers, or NULL. */
bool cc_tool_program(const struct hex_image *image, const char *device, struct fault *fault);

#endif
