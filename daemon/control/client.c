#include "daemon/control/client.h"

#include "daemon/control/address.h"
#include "daemon/ingest/spool.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define STEP_MS 100
#define STATE_TIMEOUT_S 5
#define REPLY_MAX (1 << 20)

static bool explain(const char *path, struct fault *fault)
{
    if (errno == EACCES)
        return FAIL(fault, "no permission to use %s; join the database's group and log in again",
                    path);
    if (errno == ENOENT || errno == ECONNREFUSED)
        return FAIL(fault, "no daemon answers at %s; start motesyncd with --port and this database",
                    path);
    return FAIL(fault, "cannot reach motesyncd at %s: %s; see its log", path, strerror(errno));
}

static bool connect_to(int fd, const struct store *store, struct fault *fault)
{
    struct control_address address;
    const bool ok =
        control_address_of(store, &address, fault) &&
        (connect(fd, (const struct sockaddr *)&address.socket, sizeof address.socket) == 0 ||
         explain(address.path, fault));

    control_address_free(&address);
    return ok;
}

/* A daemon that refuses may hang up before it has read all, so the reply says how this went. */
static void send_line(int fd, const cJSON *request)
{
    char *json = cJSON_PrintUnformatted(request);
    char *line = must_format("%s\n", json ? json : "");

    send(fd, line, strlen(line), MSG_NOSIGNAL);
    free(line);
    cJSON_free(json);
}

static cJSON *receive_line(int fd, struct client_patience patience, struct fault *fault)
{
    char *line = must_allocate(REPLY_MAX, 1);
    size_t size = 0;
    ssize_t got = 1;
    int steps = (int)(patience.timeout_s * 1000 / STEP_MS) + 1;

    while (steps && got > 0 && !memchr(line, '\n', size)) {
        if (poll(&(struct pollfd){fd, POLLIN, 0}, 1, STEP_MS) > 0) {
            got = read(fd, line + size, REPLY_MAX - size);
            size += got > 0 ? (size_t)got : 0;
        } else {
            steps--;
        }
        if (patience.waiting)
            patience.waiting(patience.context);
    }
    cJSON *reply = cJSON_ParseWithLength(line, size);
    free(line);
    if (!reply)
        fault_format(fault, "motesyncd %s; see its log", steps ? "hung up" : "does not answer");
    return reply;
}

cJSON *client_ask(const struct store *store, const cJSON *request, struct client_patience patience,
                  struct fault *fault)
{
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    cJSON *reply = NULL;

    if (connect_to(fd, store, fault)) {
        send_line(fd, request);
        reply = receive_line(fd, patience, fault);
    }
    close(fd);

    const char *refusal = cJSON_GetStringValue(cJSON_GetObjectItem(reply, "error"));
    if (!refusal)
        return reply;
    fault_format(fault, "%s", refusal);
    cJSON_Delete(reply);
    return NULL;
}

cJSON *client_ask_state(const struct store *store, struct fault *fault)
{
    cJSON *request = cJSON_CreateObject();

    cJSON_AddStringToObject(request, "command", "state");
    cJSON *reply =
        client_ask(store, request, (struct client_patience){.timeout_s = STATE_TIMEOUT_S}, fault);
    cJSON_Delete(request);
    return reply;
}

/* Any question will do. Without an answer the reader sees what the database has. */
void client_catch_up(const struct store *store)
{
    struct fault ignored;

    if (store_has_writer(store) && spool_count_uploads(spool_open_reader(store)))
        cJSON_Delete(client_ask_state(store, &ignored));
}
