/* motesync keygen: a new key for a network. */
#include "cli/commands/commands.h"
#include "common/host/network_key.h"
#include "common/host/options.h"
#include "common/host/text.h"

#include <stdlib.h>

int command_keygen(int argc, char **argv)
{
    const char *path = NULL;
    struct fault fault;
    const struct options_entry entries[] = {
        {"FILE", NULL, "where to write it; this never replaces a file", .text = &path,
         .required = true},
    };
    const struct options options = {
        "motesync keygen",
        "Make a network's key: 32 random hex digits, in a file that only you can read.",
        "motesync keygen site.key\nmotesync flash sink --key site.key", entries, COUNT_OF(entries)};

    options_parse(&options, argc, argv);
    if (!network_key_create(path, &fault))
        return command_fail(&fault);
    text_complain("wrote %s; flash every board with it, and keep it safe", path);
    return EXIT_SUCCESS;
}
