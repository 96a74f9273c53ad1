#include "daemon/control/address.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

bool control_address_of(const struct store *store, struct control_address *address,
                        struct fault *fault)
{
    const int room = sizeof address->socket.sun_path;

    *address =
        (struct control_address){{.sun_family = AF_UNIX}, store_sibling(store, CONTROL_SUFFIX), -1};
    if (snprintf(address->socket.sun_path, (size_t)room, "%s", address->path) < room)
        return true;

    const char *name = strrchr(address->path, '/') + 1;
    char *folder = must_format("%.*s", (int)(name - address->path), address->path);
    address->folder = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
    free(folder);
    return snprintf(address->socket.sun_path, (size_t)room, "/proc/self/fd/%d/%s", address->folder,
                    name) < room ||
           FAIL(fault, "%s is too long a name for a socket; give the database a shorter one", name);
}

void control_address_free(struct control_address *address)
{
    if (address->folder >= 0)
        close(address->folder);
    free(address->path);
}
