/* Each command gets its own name as argv[0] and returns the exit status. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "common/host/fault.h"

/* Prints the fault and returns EXIT_FAILURE, for `return command_fail(&fault)`. */
int command_fail(const struct fault *fault);

#endif
