/* Text that came from a user: making it safe to show, and guessing what was meant. */
#ifndef COMMON_HOST_TEXT_H
#define COMMON_HOST_TEXT_H

#include <stddef.h>
#include <stdint.h>

/* Decodes the UTF-8 character that starts `length` bytes. Returns its size, or 0 if invalid. */
size_t text_decode(const char *text, size_t length, uint32_t *code);

/* A copy with control characters and invalid UTF-8 written as \xNN. The caller frees it. */
char *text_for_terminal(const char *text);

/* A copy with each invalid byte replaced by U+FFFD. The caller frees it. */
char *text_as_utf8(const char *text);

/* The terminal columns that the result of text_for_terminal() fills. */
size_t text_width(const char *text);

/* Prints "PROGRAM: message" to stderr, as one line that is safe for a terminal. */
void text_complain(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Start with {.typed = text} and offer each name; `name` stays NULL if none is close. */
struct text_nearest {
    const char *typed;
    const char *name;
    size_t distance;
};

void text_nearest_offer(struct text_nearest *nearest, const char *name);

/* The same for a list that ends with NULL. */
const char *text_nearest(const char *typed, const char *const *names);

#endif
