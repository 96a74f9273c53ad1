#include "daemon/control/server.h"

#include "common/host/text.h"
#include "daemon/control/address.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/stat.h>
#include <unistd.h>

#define CALLERS_MAX 32
#define PATIENCE_MS 5000

struct caller {
    uv_pipe_t pipe;
    LIST_ENTRY(caller) peers;
    struct server *server;
    uint64_t deadline_ms; /* UINT64_MAX while the handler has it */
    uv_write_t write;
    char *reply;
    size_t size;
    char line[REQUEST_MAX];
};

struct server {
    uv_pipe_t pipe;
    struct control_address address;
    server_handler *handler;
    void *context;
    LIST_HEAD(, caller) callers;
    size_t count;
};

static void free_caller(uv_handle_t *handle)
{
    struct caller *caller = handle->data;

    cJSON_free(caller->reply);
    free(caller);
}

static void hang_up(struct caller *caller)
{
    if (uv_is_closing((uv_handle_t *)&caller->pipe))
        return;
    LIST_REMOVE(caller, peers);
    caller->server->count--;
    uv_close((uv_handle_t *)&caller->pipe, free_caller);
}

static void on_written(uv_write_t *write, int status)
{
    (void)status; /* a caller that has left is not news */
    hang_up(write->handle->data);
}

void server_reply(struct caller *caller, cJSON *reply)
{
    caller->reply = cJSON_PrintUnformatted(reply);
    caller->deadline_ms = uv_now(caller->pipe.loop) + PATIENCE_MS;
    cJSON_Delete(reply);

    const uv_buf_t line[] = {{caller->reply, caller->reply ? strlen(caller->reply) : 0}, {"\n", 1}};
    if (uv_write(&caller->write, (uv_stream_t *)&caller->pipe, line, 2, on_written) != 0)
        hang_up(caller);
}

void server_refuse(struct caller *caller, const char *reason)
{
    cJSON *reply = cJSON_CreateObject();
    char *text = text_as_utf8(reason);

    cJSON_AddStringToObject(reply, "error", text);
    free(text);
    server_reply(caller, reply);
}

static void offer_room(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
    struct caller *caller = handle->data;

    (void)suggested;
    *buffer = (uv_buf_t){caller->line + caller->size, sizeof caller->line - caller->size};
}

static void on_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *buffer)
{
    struct caller *caller = stream->data;
    const char *end = size > 0 ? memchr(buffer->base, '\n', (size_t)size) : NULL;
    struct request request;
    struct fault fault;

    caller->size += size > 0 ? (size_t)size : 0;
    if (size >= 0 && !end && caller->size < sizeof caller->line)
        return;
    uv_read_stop(stream);
    caller->deadline_ms = UINT64_MAX;
    if (request_parse(caller->line, end ? (size_t)(end - caller->line) : caller->size, &request,
                      &fault))
        caller->server->handler(caller->server->context, caller, &request);
    else
        server_refuse(caller, fault.text);
}

static void on_connection(uv_stream_t *listener, int status)
{
    struct server *server = listener->data;

    if (status < 0)
        return;
    struct caller *caller = must_allocate(1, sizeof *caller);
    uv_pipe_init(listener->loop, &caller->pipe, 0);
    caller->pipe.data = caller;
    caller->server = server;
    caller->deadline_ms = uv_now(listener->loop) + PATIENCE_MS;
    LIST_INSERT_HEAD(&server->callers, caller, peers);
    server->count++;
    if (uv_accept(listener, (uv_stream_t *)&caller->pipe) != 0)
        hang_up(caller);
    else if (server->count > CALLERS_MAX)
        server_refuse(caller, "motesyncd has too many callers; try again");
    else
        uv_read_start((uv_stream_t *)&caller->pipe, offer_room, on_read);
}

/* Makes the socket with no moment at which others could connect. Returns it, or -1 with errno. */
static int bind_socket(const struct control_address *address, const struct store *store)
{
    char *database = store_sibling(store, "");
    struct stat status;

    if (lstat(address->path, &status) == 0 && S_ISSOCK(status.st_mode))
        unlink(address->path);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const mode_t mask = umask(0177);
    if (fd >= 0 && bind(fd, (const struct sockaddr *)&address->socket, sizeof address->socket)) {
        close(fd);
        fd = -1;
    }
    umask(mask);
    /* If we may not give it the database's group, it stays the owner's alone. */
    if (fd >= 0 && stat(database, &status) == 0 &&
        lchown(address->path, (uid_t)-1, status.st_gid) == 0)
        chmod(address->path, 0660);
    free(database);
    return fd;
}

static void free_server(struct server *server)
{
    control_address_free(&server->address);
    free(server);
}

struct server *server_create(uv_loop_t *loop, const struct store *store, server_handler *handler,
                             void *context, struct fault *fault)
{
    struct server *server = must_allocate(1, sizeof *server);
    int fd = -1;

    if (control_address_of(store, &server->address, fault) &&
        (fd = bind_socket(&server->address, store)) < 0)
        fault_format(fault, "cannot make the socket %s: %s; check that path and its file system",
                     server->address.path, strerror(errno));
    if (fd < 0) {
        free_server(server);
        return NULL;
    }
    server->handler = handler;
    server->context = context;
    uv_pipe_init(loop, &server->pipe, 0);
    server->pipe.data = server;
    uv_pipe_open(&server->pipe, fd);
    uv_listen((uv_stream_t *)&server->pipe, CALLERS_MAX, on_connection);
    return server;
}

static void drop_callers(struct server *server, uint64_t now_ms)
{
    for (struct caller *caller = LIST_FIRST(&server->callers), *next; caller; caller = next) {
        next = LIST_NEXT(caller, peers);
        if (caller->deadline_ms <= now_ms)
            hang_up(caller);
    }
}

void server_tick(struct server *server)
{
    drop_callers(server, uv_now(server->pipe.loop));
}

static void on_server_closed(uv_handle_t *handle)
{
    free_server(handle->data);
}

void server_close(struct server *server)
{
    if (!server)
        return;
    drop_callers(server, UINT64_MAX);
    unlink(server->address.path);
    uv_close((uv_handle_t *)&server->pipe, on_server_closed);
}
