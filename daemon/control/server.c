#include "daemon/control/server.h"

#include "common/host/text.h"
#include "daemon/control/address.h"

#include <errno.h>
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
    uv_pipe_t pipe;
    struct control_address address;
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
    uv_listen((uv_stream_t *)&server->pipe, CONNECTIONS_MAX, on_connection);
    return server;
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

void server_tick(struct server *server)
{
    drop_connections(server, uv_now(server->pipe.loop));
}

static void on_server_closed(uv_handle_t *handle)
{
    free_server(handle->data);
}

void server_close(struct server *server)
{
    if (!server)
        return;
    drop_connections(server, UINT64_MAX);
    unlink(server->address.path);
    uv_close((uv_handle_t *)&server->pipe, on_server_closed);
}
