#include "daemon/control/server.h"

#include "common/host/files.h"
#include "common/host/text.h"
#include "daemon/control/address.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/stat.h>
#include <unistd.h>

#define CONNECTIONS_MAX 32
#define PATIENCE_MS 5000

struct connection {
    uv_pipe_t pipe;
    LIST_ENTRY(connection) peers;
    struct server *server;
    uint64_t deadline_ms; /* UINT64_MAX while the handler has it */
    uv_write_t write;
    char *reply;
    size_t size;
    char line[REQUEST_MAX];
};

struct server {
    uv_loop_t *loop;
    uv_pipe_t *listener; /* or NULL */
    char *path;          /* of its socket */
    struct stat socket;
    bool complained;
    server_handler *handler;
    void *context;
    LIST_HEAD(, connection) connections;
    size_t count;
};

static void free_connection(uv_handle_t *handle)
{
    struct connection *connection = handle->data;

    cJSON_free(connection->reply);
    free(connection);
}

static void hang_up(struct connection *connection)
{
    if (uv_is_closing((uv_handle_t *)&connection->pipe))
        return;
    LIST_REMOVE(connection, peers);
    connection->server->count--;
    uv_close((uv_handle_t *)&connection->pipe, free_connection);
}

static void on_written(uv_write_t *write, int status)
{
    (void)status; /* a caller that has left is not news */
    hang_up(write->handle->data);
}

void server_reply(struct connection *connection, cJSON *reply)
{
    connection->reply = cJSON_PrintUnformatted(reply);
    connection->deadline_ms = uv_now(connection->pipe.loop) + PATIENCE_MS;
    cJSON_Delete(reply);

    const uv_buf_t line[] = {{connection->reply, connection->reply ? strlen(connection->reply) : 0},
                             {"\n", 1}};
    if (uv_write(&connection->write, (uv_stream_t *)&connection->pipe, line, 2, on_written) != 0)
        hang_up(connection);
}

void server_refuse(struct connection *connection, const char *reason)
{
    cJSON *reply = cJSON_CreateObject();
    char *text = text_as_utf8(reason);

    cJSON_AddStringToObject(reply, "error", text);
    free(text);
    server_reply(connection, reply);
}

static int descriptor_of(const struct connection *connection)
{
    int fd = -1;

    uv_fileno((const uv_handle_t *)&connection->pipe, &fd);
    return fd;
}

bool server_caller_has_left(const struct connection *connection)
{
    /* With no event asked for, only a hang-up or an error is reported. */
    return poll(&(struct pollfd){.fd = descriptor_of(connection)}, 1, 0) > 0;
}

bool server_caller_is_owner(const struct connection *connection)
{
    struct ucred caller;
    socklen_t size = sizeof caller;

    return getsockopt(descriptor_of(connection), SOL_SOCKET, SO_PEERCRED, &caller, &size) == 0 &&
           (caller.uid == 0 || caller.uid == geteuid());
}

static void offer_room(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
    struct connection *connection = handle->data;

    (void)suggested;
    *buffer =
        (uv_buf_t){connection->line + connection->size, sizeof connection->line - connection->size};
}

static void on_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *buffer)
{
    struct connection *connection = stream->data;
    const char *end = size > 0 ? memchr(buffer->base, '\n', (size_t)size) : NULL;
    struct request request;
    struct fault fault;

    connection->size += size > 0 ? (size_t)size : 0;
    if (size >= 0 && !end && connection->size < sizeof connection->line)
        return;
    uv_read_stop(stream);
    connection->deadline_ms = UINT64_MAX;
    if (request_parse(connection->line, end ? (size_t)(end - connection->line) : connection->size,
                      &request, &fault))
        connection->server->handler(connection->server->context, connection, &request);
    else
        server_refuse(connection, fault.text);
}

static void on_connection(uv_stream_t *listener, int status)
{
    struct server *server = listener->data;

    if (status < 0)
        return;
    struct connection *connection = must_allocate(1, sizeof *connection);
    uv_pipe_init(listener->loop, &connection->pipe, 0);
    connection->pipe.data = connection;
    connection->server = server;
    connection->deadline_ms = uv_now(listener->loop) + PATIENCE_MS;
    LIST_INSERT_HEAD(&server->connections, connection, peers);
    server->count++;
    if (uv_accept(listener, (uv_stream_t *)&connection->pipe) != 0)
        hang_up(connection);
    else if (server->count > CONNECTIONS_MAX)
        server_refuse(connection, "motesyncd has too many callers; try again");
    else
        uv_read_start((uv_stream_t *)&connection->pipe, offer_room, on_read);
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

struct server *server_create(uv_loop_t *loop, server_handler *handler, void *context)
{
    struct server *server = must_allocate(1, sizeof *server);

    *server = (struct server){.loop = loop, .handler = handler, .context = context};
    return server;
}

static void free_listener(uv_handle_t *handle)
{
    free(handle);
}

static void stop_listening(struct server *server)
{
    if (!server->listener)
        return;
    files_unlink_same(server->path, &server->socket);
    uv_close((uv_handle_t *)server->listener, free_listener);
    free(server->path);
    server->listener = NULL;
}

static bool start_listening(struct server *server, const struct store *store, struct fault *fault)
{
    struct control_address address;
    int fd = -1;

    if (control_address_of(store, &address, fault) && (fd = bind_socket(&address, store)) < 0)
        fault_format(fault, "cannot make the socket %s: %s; check that path and its file system",
                     address.path, strerror(errno));
    if (fd >= 0) {
        server->path = must_format("%s", address.path);
        stat(server->path, &server->socket);
        server->listener = must_allocate(1, sizeof *server->listener);
        uv_pipe_init(server->loop, server->listener, 0);
        server->listener->data = server;
        uv_pipe_open(server->listener, fd);
        uv_listen((uv_stream_t *)server->listener, CONNECTIONS_MAX, on_connection);
    }
    control_address_free(&address);
    return fd >= 0;
}

static void keep_socket(struct server *server, const struct store *store)
{
    char *path = store_sibling(store, CONTROL_SUFFIX);
    const bool had_one = server->listener;
    const bool in_place = had_one && files_is_same(path, &server->socket);
    struct fault fault;

    free(path);
    if (in_place)
        return;
    stop_listening(server);
    const bool ok = start_listening(server, store, &fault);
    if (ok && (had_one || server->complained))
        text_complain("made the socket %s anew", server->path);
    if (!ok && !server->complained)
        text_complain("%s (collecting without `motesync config`)", fault.text);
    server->complained = !ok;
}

static void drop_connections(struct server *server, uint64_t now_ms)
{
    for (struct connection *connection = LIST_FIRST(&server->connections), *next; connection;
         connection = next) {
        next = LIST_NEXT(connection, peers);
        if (connection->deadline_ms <= now_ms)
            hang_up(connection);
    }
}

void server_tick(struct server *server, const struct store *store)
{
    drop_connections(server, uv_now(server->loop));
    if (store)
        keep_socket(server, store);
}

void server_close(struct server *server)
{
    drop_connections(server, UINT64_MAX);
    stop_listening(server);
    free(server);
}
