#include "cli/project/project.h"

#include "cli/flash/image.h"
#include "cli/output/atomic_file.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define STARTER_MAX 4096

static const char IGNORED[] = "/app.hex\n/app.map\n/build/\n";

/* The path reaches the shell only as a variable, so make's own escapes are all that it needs. */
static char *makefile_text(const char *kit)
{
    char *text;
    size_t size;
    FILE *out = must_open_text(&text, &size);

    fputs("# `make` builds every .c file here, with motesync's firmware, into app.hex.\n"
          "#   motesync sim --db try.db --nodes 3 --duration 5m --firmware app.hex\n"
          "#   motesync flash node --id 2 --image app.hex\n"
          "MOTESYNC_KIT ?= ",
          out);
    for (; *kit; kit++)
        fprintf(out, "%s%c", *kit == '$' ? "$" : (*kit == '#' ? "\\" : ""), *kit);
    fputs("\nexport MOTESYNC_KIT\n\n"
          "# It is always built, so that it follows an upgrade of motesync.\n"
          ".PHONY: app.hex clean\n"
          "app.hex:\n"
          "\t@\"$$MOTESYNC_KIT/build.sh\" $@ *.c\n\n"
          "clean:\n"
          "\trm -rf app.hex app.map build\n",
          out);
    fclose(out);
    return text;
}

static bool make_empty_folder(const char *folder, struct fault *fault)
{
    if (mkdir(folder, 0777) == 0)
        return true;

    DIR *listing = errno == EEXIST ? opendir(folder) : NULL;
    bool empty = true;
    if (!listing)
        return FAIL(fault, "cannot make the folder %s: %s; name another", folder, strerror(errno));
    for (const struct dirent *entry; empty && (entry = readdir(listing));)
        empty = strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0 ||
                strcmp(entry->d_name, ".git") == 0;
    closedir(listing);
    return empty || FAIL(fault, "%s is not empty; name a new folder", folder);
}

static bool read_starter(const char *kit, char text[STARTER_MAX], struct fault *fault)
{
    char *path = must_format("%s/starter.c", kit);
    FILE *file = fopen(path, "re");
    const size_t size = file ? fread(text, 1, STARTER_MAX - 1, file) : 0;

    text[size] = '\0';
    if (!size)
        fault_format(fault, "cannot read %s; install motesync again", path);
    if (file)
        fclose(file);
    free(path);
    return size;
}

static bool save(const char *folder, const char *name, const char *text, struct fault *fault)
{
    char *path = must_format("%s/%s", folder, name);
    const bool ok = atomic_file_save(path, text, strlen(text), fault);

    free(path);
    return ok;
}

bool project_create(const char *folder, struct fault *fault)
{
    char *kit = image_find_kit(fault);
    char starter[STARTER_MAX];

    if (!kit)
        return false;
    char *makefile = makefile_text(kit);
    const bool ok = (!strpbrk(kit, "\\\n") ||
                     FAIL(fault, "a Makefile cannot name %s; install motesync elsewhere", kit)) &&
                    read_starter(kit, starter, fault) && make_empty_folder(folder, fault) &&
                    save(folder, "main.c", starter, fault) &&
                    save(folder, "Makefile", makefile, fault) &&
                    save(folder, ".gitignore", IGNORED, fault);
    free(makefile);
    free(kit);
    return ok;
}
