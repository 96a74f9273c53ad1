#include "cli/commands/commands.h"

#include "common/host/method_names.h"
#include "common/host/options.h"
#include "common/host/parse.h"
#include "common/host/text.h"

#include <stdlib.h>
#include <string.h>

int command_fail(const struct fault *fault)
{
    text_complain("%s", fault->text);
    return EXIT_FAILURE;
}

void command_choose_methods(const char *text, bool *chosen)
{
    const char *names[METHOD_COUNT + 2] = {[METHOD_COUNT] = "all"};
    char *copy = must_format("%s", text);
    struct fault fault;
    bool ok = true;
    int named = 0;

    memcpy(names, METHOD_NAMES, METHOD_COUNT * sizeof *names);
    for (char *rest = copy; ok && rest;) {
        ok = parse_choice(strsep(&rest, ","), names, &named, &fault);
        for (int method = 0; method < METHOD_COUNT; method++)
            chosen[method] |= named == method || named == METHOD_COUNT;
    }
    free(copy);
    if (!ok)
        options_refuse("--method: %s", fault.text);
}
