#include "cli/flash/image.h"

#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char *find_near(const char *folder, const char *name)
{
    static const char *const PLACES[] = {"", "examples/", "../share/motesync/",
                                         "../share/motesync/examples/"};
    const char *dot = strrchr(name, '.');
    const char *suffix = dot && strcmp(dot, ".hex") == 0 ? "" : ".hex";

    for (size_t i = 0; i < COUNT_OF(PLACES); i++) {
        char *path = must_format("%s/%s%s%s", folder, PLACES[i], name, suffix);

        if (access(path, F_OK) == 0)
            return path;
        free(path);
    }
    return NULL;
}

bool image_load_shipped(const char *name, struct hex_image *image, struct fault *fault)
{
    char *executable = realpath("/proc/self/exe", NULL);

    if (!executable)
        return FAIL(fault, "cannot tell where motesync is installed: %s; give the image's path",
                    strerror(errno));

    const char *folder = dirname(executable);
    char *path = find_near(folder, name);
    bool ok = path ? hex_load(path, image, fault)
                   : FAIL(fault,
                          "no firmware image '%s' in %s or %s/../share/motesync; "
                          "run make with sdcc installed, or give the image's path",
                          name, folder, folder);

    free(path);
    free(executable);
    return ok;
}
