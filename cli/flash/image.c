#include "cli/flash/image.h"

#include "common/wire/timer_pins.h"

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

static char *find_executable(struct fault *fault)
{
    char *executable = realpath("/proc/self/exe", NULL);

    if (!executable)
        fault_format(fault, "cannot tell where motesync is installed: %s; is /proc mounted?",
                     strerror(errno));
    return executable;
}

static char *find_shipped(const char *name, struct fault *fault)
{
    char *executable = find_executable(fault);

    if (!executable)
        return NULL;

    const char *folder = dirname(executable);
    char *path = find_near(folder, name);
    if (!path)
        fault_format(fault,
                     "no firmware image '%s' in %s or %s/../share/motesync; "
                     "run make with sdcc installed, or give the image's path",
                     name, folder, folder);
    free(executable);
    return path;
}

bool image_load_shipped(const char *name, struct hex_image *image, struct fault *fault)
{
    char *path = find_shipped(name, fault);
    const bool ok = path && hex_load(path, image, fault);

    free(path);
    return ok;
}

static bool load_binary(const char *path, struct hex_image *image, struct fault *fault)
{
    FILE *file = fopen(path, "re");

    if (!file)
        return FAIL(fault, "cannot open %s: %s", path, strerror(errno));
    memset(image->bytes, 0xFF, sizeof image->bytes);
    image->size = fread(image->bytes, 1, sizeof image->bytes, file);

    bool ok = true;
    if (ferror(file))
        ok = FAIL(fault, "cannot read %s: %s", path, strerror(errno));
    else if (image->size == 0)
        ok = FAIL(fault, "%s is empty", path);
    else if (fgetc(file) != EOF)
        ok = FAIL(fault, "%s is larger than the 256 KB of the largest chip", path);
    fclose(file);
    return ok;
}

bool image_load_to_run(const char *name, struct hex_image *image, struct link_map **map,
                       struct fault *fault)
{
    const bool shipped = !strpbrk(name, "./") && access(name, F_OK) != 0;
    char *path = shipped ? find_shipped(name, fault) : must_format("%s", name);
    const char *dot = strrchr(name, '.');
    const bool binary = dot && strcasecmp(dot, ".bin") == 0;
    const bool ok = path && (binary ? load_binary : hex_load)(path, image, fault);

    *map = ok ? link_map_beside(path) : NULL;
    free(path);
    return ok;
}

char *image_find_kit(struct fault *fault)
{
    static const char *const PLACES[] = {"kit", "../share/motesync/kit"};
    char *executable = find_executable(fault), *kit = NULL;

    if (!executable)
        return NULL;

    const char *folder = dirname(executable);
    for (size_t i = 0; !kit && i < COUNT_OF(PLACES); i++) {
        char *path = must_format("%s/%s", folder, PLACES[i]);

        kit = realpath(path, NULL);
        free(path);
    }
    if (!kit)
        fault_format(fault,
                     "no firmware kit in %s or %s/../share/motesync; run make with sdcc installed",
                     folder, folder);
    free(executable);
    return kit;
}

bool image_has_timed_pins(const struct hex_image *image)
{
    const size_t magic_size = sizeof TIMER_PINS_MAGIC;
    const uint8_t *jump = image->bytes + TIMER1_VECTOR_ADDRESS;
    uint8_t mark[sizeof TIMER_PINS_MAGIC + 2] = TIMER_PINS_MAGIC;

    mark[magic_size] = jump[2];
    mark[magic_size + 1] = jump[1];
    return memmem(image->bytes, image->size, mark, sizeof mark);
}
