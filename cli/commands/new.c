/* motesync new: a firmware project outside the tree. */
#include "cli/commands/commands.h"
#include "cli/project/project.h"
#include "common/host/options.h"
#include "common/host/text.h"

#include <stdlib.h>

int command_new(int argc, char **argv)
{
    const char *folder = NULL;
    const struct options_entry entries[] = {
        {"FOLDER", NULL, "a new or empty folder", .text = &folder, .required = true},
    };
    const struct options options = {
        "motesync new",
        "Start a firmware of your own. Its main.c sends a reading every 10 s, and `make`\n"
        "in the folder builds app.hex, for which it needs SDCC.",
        "motesync new logger && make -C logger", entries, COUNT_OF(entries)};
    struct fault fault;

    options_parse(&options, argc, argv);
    if (!project_create(folder, &fault))
        return command_fail(&fault);
    text_complain("made %s; edit main.c there, and `make` builds app.hex", folder);
    return EXIT_SUCCESS;
}
