#include "tests/support/built_image.h"

#include <stdlib.h>

#include "tests/support/test.h"

struct hex_image *built_image(const char *name)
{
    static struct hex_image image;
    char *path = must_format("%s/%s.hex", getenv("BUILD") ? getenv("BUILD") : "build", name);
    struct fault fault;
    const bool loaded = hex_load(path, &image, &fault);

    free(path);
    if (!loaded)
        fail_msg("%s", fault.text);
    return &image;
}
