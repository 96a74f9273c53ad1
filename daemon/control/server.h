/* The daemon's end of the control socket, which only the database's owner and group may use. */
#ifndef DAEMON_CONTROL_SERVER_H
#define DAEMON_CONTROL_SERVER_H

#include "daemon/control/request.h"
#include "daemon/store/store.h"

#include <cjson/cJSON.h>
#include <uv.h>

struct server;
struct connection;

/* The handler must answer each caller once, now or later. */
typedef void server_handler(void *context, struct connection *connection,
                            const struct request *request);

/* The store must be open for writing: that shows any socket found there to be stale. */
struct server *server_create(uv_loop_t *loop, const struct store *store, server_handler *handler,
                             void *context, struct fault *fault);

/* Call it now and then. It drops callers that neither ask nor read. */
void server_tick(struct server *server);

/* Removes the socket. The server is freed when the loop next runs. Takes NULL. */
void server_close(struct server *server);

/* Sends the reply, frees it, and hangs up. */
void server_reply(struct connection *connection, cJSON *reply);
void server_refuse(struct connection *connection, const char *reason);

#endif
