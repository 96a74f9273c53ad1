/* A firmware project of the user's own, which builds against the kit that came with this program.
 */
#ifndef CLI_PROJECT_PROJECT_H
#define CLI_PROJECT_PROJECT_H

#include "common/host/fault.h"

/* Makes the folder, or takes an empty one, and puts a Makefile and main.c in it. */
bool project_create(const char *folder, struct fault *fault);

#endif
