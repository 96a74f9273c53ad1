/* Telling whether a name still leads to a file, for programs that hold one open for months. */
#ifndef COMMON_HOST_FILES_H
#define COMMON_HOST_FILES_H

#include <stdbool.h>
#include <sys/stat.h>

/* Whether the path leads to the file that `status` was taken of. */
bool files_is_same(const char *path, const struct stat *status);

/* The same for an open file. */
bool files_is_at(int fd, const char *path);

/* Removes the name only if it leads to that file. */
void files_unlink_same(const char *path, const struct stat *status);

/* What an open file is called now, or NULL if that name was removed. The caller frees it. */
char *files_name_of(int fd);

/* Whether it begins as an SQLite database does. */
bool files_is_database(int fd);

/* Writes all of `from`, from `offset` on, at the position of `to`, and syncs it. Sets errno. */
bool files_copy(int to, int from, off_t offset);

/* Makes the folders that lead to a file. A failure shows when the file is opened. */
void files_make_folders(const char *path);

#endif
