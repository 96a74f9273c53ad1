#include "cli/commands.h"

#include "common/host/text.h"

#include <stdlib.h>

int command_fail(const struct fault *fault)
{
    text_complain("%s", fault->text);
    return EXIT_FAILURE;
}
