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

/* It has no socket until its first tick. */
struct server *server_create(uv_loop_t *loop, server_handler *handler, void *context);

/*
 * Call it several times a second. It drops callers that neither ask nor read, and makes the socket
 * whenever that is not beside the store. The store is NULL or open for writing, which shows any
 * other socket found there to be stale. Collecting matters more, so a failure is only logged.
 */
void server_tick(struct server *server, const struct store *store);

/* Whether the caller has closed its end, and not only finished writing. */
bool server_caller_has_left(const struct connection *connection);

/* Whether the caller is root or the daemon's own user, who could write the database anyway. */
bool server_caller_is_owner(const struct connection *connection);

/* Removes the socket. The loop must run once more. */
void server_close(struct server *server);

/* Sends the reply, frees it, and hangs up. */
void server_reply(struct connection *connection, cJSON *reply);
void server_refuse(struct connection *connection, const char *reason);

#endif
