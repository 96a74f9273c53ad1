/* Files in a folder of the test program's own, which is removed when it exits. */
#ifndef TESTS_SUPPORT_SCRATCH_H
#define TESTS_SUPPORT_SCRATCH_H

#include <stddef.h>

/* The path of a file that does not exist yet and ends in `name`. It is valid until exit. */
const char *scratch_path(const char *name);

/* The same, with these bytes in it. */
const char *scratch_file(const char *name, const void *bytes, size_t size);

/* Any file's bytes with a NUL after them; `size` may be NULL. The caller frees them. */
char *scratch_read(const char *path, size_t *size);

#endif
