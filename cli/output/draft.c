#include "cli/output/draft.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool cannot_write(const char *path, struct fault *fault)
{
    return FAIL(fault, "cannot write %s: %s; check the folder, its rights and its free space", path,
                strerror(errno));
}

static bool is_database(const char *path)
{
    static const char MAGIC[] = "SQLite format 3";
    char start[sizeof MAGIC] = "";
    struct stat status;
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "re") : NULL;
    const bool read = file && fread(start, sizeof start, 1, file) == 1;

    if (file)
        fclose(file);
    return read && memcmp(start, MAGIC, sizeof MAGIC) == 0;
}

bool draft_open(struct draft *draft, const char *path, struct fault *fault)
{
    struct stat status;
    const bool in_place = lstat(path, &status) == 0 && !S_ISREG(status.st_mode);

    if (is_database(path))
        return FAIL(fault, "%s is a database, and would be lost; name another file", path);
    draft->path = path;
    draft->temporary = in_place ? NULL : must_format("%s.%d.part", path, getpid());
    draft->out = in_place ? fopen(path, "we") : fopen(draft->temporary, "wxe");
    if (draft->out)
        return true;
    cannot_write(path, fault);
    free(draft->temporary);
    return false;
}

static void remove_temporary(struct draft *draft)
{
    if (draft->temporary)
        unlink(draft->temporary);
    free(draft->temporary);
}

bool draft_publish(struct draft *draft, struct fault *fault)
{
    const bool written = !ferror(draft->out);
    const bool ok = (fclose(draft->out) == 0 && written &&
                     (!draft->temporary || rename(draft->temporary, draft->path) == 0)) ||
                    cannot_write(draft->path, fault);

    remove_temporary(draft);
    return ok;
}

void draft_discard(struct draft *draft)
{
    fclose(draft->out);
    remove_temporary(draft);
}

bool draft_save(const char *path, const void *bytes, size_t size, struct fault *fault)
{
    struct draft draft;

    if (!draft_open(&draft, path, fault))
        return false;
    fwrite(bytes, 1, size, draft.out);
    return draft_publish(&draft, fault);
}
