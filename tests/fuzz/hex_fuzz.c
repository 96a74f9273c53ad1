/* Whatever parses as Intel hex must come back the same once written, and be safe to search. */
#include "common/host/image_block.h"
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct hex_image image, copy;
    struct fault fault;
    char *text;
    size_t length;

    if (!hex_parse((const char *)data, size, &image, &fault))
        return 0;
    image_block_read(&image, &(struct image_block){0}, &fault);

    FILE *out = open_memstream(&text, &length);
    hex_write(out, &image);
    fclose(out);
    if (!hex_parse(text, length, &copy, &fault) ||
        memcmp(image.bytes, copy.bytes, sizeof image.bytes) != 0)
        abort();
    free(text);
    return 0;
}
